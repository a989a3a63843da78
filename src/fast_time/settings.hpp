// The settings of every model that has a fast time.
#pragma once

#include "case/settings.hpp"
#include "fast_time/tension.hpp"

namespace strobeam {

Setting epsilon_setting();
Setting tension_setting();
Setting leap_step_setting();
Setting leap_angles_setting();

/// The formula in tau under that key. Refuses one that is not periodic, or has no integral.
Tension load_tension(const Settings& settings, std::string_view key);

}  // namespace strobeam
