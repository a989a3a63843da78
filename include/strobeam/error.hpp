#pragma once

#include <stdexcept>
#include <string>

namespace strobeam {

/// How a command ended. The values are the program's exit codes.
enum class ExitCode {
  done = 0,
  bad_input = 2,
  blow_up = 3,
  no_resources = 4,
  partly_refused = 5,
  stopped = 75,
};

/// Every failure that a user can act on. The message names the cause and the cure.
class [[gnu::visibility("default")]] Error : public std::runtime_error {
 public:
  Error(ExitCode code, const std::string& message) : std::runtime_error(message), code_(code) {}

  [[nodiscard]] ExitCode code() const noexcept { return code_; }

 private:
  ExitCode code_;
};

}  // namespace strobeam
