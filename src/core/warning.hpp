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

}  // namespace strobeam
