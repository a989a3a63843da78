#pragma once

#include <array>

#include "case/settings.hpp"
#include "kernels/common/device_options.hpp"

namespace strobeam::planar {

inline constexpr std::array<std::string_view, 2> tracer_keys{"tracers.r", "tracers.v"};

std::vector<Setting> declared_settings();

/// The choices of `solver.scheme`.
std::vector<std::string> scheme_names();

/// Refuses the sizes of a beam, or the details of a file, that do not go together.
void check_settings(const Settings& settings);

DeviceOptions device_options(const Settings& settings, int device);

}  // namespace strobeam::planar
