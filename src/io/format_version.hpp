#pragma once

namespace strobeam {

/// The layout of every file that this version writes. It reads this and all earlier ones.
inline constexpr int format_version = 4;

}  // namespace strobeam
