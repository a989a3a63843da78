// Settings that mean the same in every model that takes them.
#pragma once

#include <string>
#include <vector>

#include "base/warning.hpp"
#include "case/settings.hpp"

namespace strobeam {

/// The usual range of a positive number.
inline constexpr Setting::Number positive{1e-30, 1e12};

inline Setting free_on_resume(Setting setting) {
  setting.free_on_resume = true;
  return setting;
}

std::vector<Setting> joined(std::initializer_list<std::vector<Setting>> lists);

Setting end_setting();
Setting precision_setting();

/// `output.times`, `output.every`, `output.history_dt`, and `output.fields` with these choices.
std::vector<Setting> output_settings(std::vector<std::string> fields);

/// Whether snapshots hold that field.
bool stores(const Settings& settings, std::string_view field);

/// Ascending, from 0 to `end`. Refuses more snapshots or rows than the limits allow.
std::vector<double> snapshot_times(const Settings& settings, double end, Remarks& remarks);

}  // namespace strobeam
