#include "backends/backend.hpp"
#include "base/fail.hpp"

namespace strobeam {

const Backend& cuda_backend() {
  // With no device to count, nothing else is ever called.
  const auto count = []() -> int {
    fail(ExitCode::no_resources,
         "this build has no CUDA back end, because nvcc was not found or was turned off");
  };
  static const Backend backend{.name = "cuda",
                               .is_present = [] { return false; },
                               .count_devices = count,
                               .version = [] { return std::string("no CUDA"); }};
  return backend;
}

}  // namespace strobeam
