#pragma once

#include <string>
#include <vector>

namespace strobeam {

/// A warning about a run. Each `topic` is warned of once.
struct Warning {
  std::string topic;
  std::string text;
  bool replaces = false;  ///< Whether it is news even if its topic has been warned of.
};

/// What planning has to tell the user.
struct Remarks {
  std::vector<std::string> notes;
  std::vector<Warning> warnings;
};

/// Hears what a solver has to tell the user.
class Listener {
 public:
  virtual ~Listener() = default;

  virtual void note(const std::string& /*text*/) {}
  virtual void warn(const Warning& /*warning*/) {}
  [[nodiscard]] virtual bool has_warned(const std::string& /*topic*/) const { return false; }
};

}  // namespace strobeam
