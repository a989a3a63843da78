#pragma once

#include <memory>

#include "parallel/ranks.hpp"

namespace strobeam {

/// Makes this process the first of `count`, on this node and without MPI. They can share errors and
/// texts, but no run. Call it before any thread or device has been started. The others end when
/// their ranks are destroyed, and the first waits for that, and passes on the signals to stop.
std::unique_ptr<Ranks> fork_ranks(int count);

}  // namespace strobeam
