#pragma once

#include <bit>
#include <cstdint>
#include <limits>
#include <type_traits>

#include "base/portable.hpp"

namespace strobeam {

/// The nearest whole number, without a conversion, which a GPU does slowly. Adding a large number
/// leaves it in the last bits. That holds below 2^51 in double precision, and 2^22 in single.
template <class Real>
class Rounded {
 public:
  using Integer = std::conditional_t<sizeof(Real) == sizeof(double), std::int64_t, std::int32_t>;

  STROBEAM_HD explicit Rounded(Real value) : shifted_(value + shift) {}

  [[nodiscard]] STROBEAM_HD Real real() const { return shifted_ - shift; }
  [[nodiscard]] STROBEAM_HD Integer integer() const {
    return std::bit_cast<Integer>(shifted_) - shift_bits;
  }
  /// For one from 0 to 65535, which a compiler then knows.
  [[nodiscard]] STROBEAM_HD int index() const { return static_cast<int>(integer() & 0xffff); }

 private:
  static constexpr Real shift = Real{1.5} / std::numeric_limits<Real>::epsilon();
  static constexpr Integer shift_bits = std::bit_cast<Integer>(shift);

  Real shifted_;
};

}  // namespace strobeam
