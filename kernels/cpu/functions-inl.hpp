// Functions of a vector that Highway lacks.
#if defined(STROBEAM_FUNCTIONS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STROBEAM_FUNCTIONS_INL
#undef STROBEAM_FUNCTIONS_INL
#else
#define STROBEAM_FUNCTIONS_INL
#endif

#include <hwy/contrib/math/math-inl.h>

#include <array>
#include <cmath>
#include <numbers>

#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

using Wholes = hn::RebindToSigned<Tag<double>>;

/// The nearest whole numbers, below 2^51. Few processors convert to 64 bits by themselves.
HWY_INLINE hn::Vec<Wholes> nearest_whole(Vector<double> x) {
  const auto shift = splat<double>(0x1.8p52);
  return hn::BitCast(Wholes(), x + shift) - hn::BitCast(Wholes(), shift);
}

/// erf and its slope at equal steps, up to where it rounds to 1.
struct ErfTable {
  static constexpr int per_unit = 128;
  static constexpr int end = 6;
  std::array<double, per_unit * end + 1> value;
  std::array<double, per_unit * end + 1> slope;

  ErfTable() {
    for (std::size_t k = 0; k < value.size(); ++k) {
      const double x = static_cast<double>(k) / per_unit;
      value[k] = std::erf(x);
      slope[k] = 2 * std::numbers::inv_sqrtpi * std::exp(-x * x);
    }
  }
};

/// Taylor's series about the nearest node x, whose terms are Hermite's polynomials. Not for NaN.
HWY_INLINE Vector<double> erf_of(Vector<double> argument, const ErfTable& table) {
  const auto c = [](double value) HWY_ATTR { return splat<double>(value); };
  const auto size = hn::Min(hn::Abs(argument), c(ErfTable::end));
  if (hn::AllTrue(Tag<double>(), size == c(ErfTable::end))) return hn::CopySign(c(1), argument);
  const auto node = hn::Round(size * c(ErfTable::per_unit));
  const auto x = node * c(1.0 / ErfTable::per_unit);
  const auto d = size - x;
  const auto xx = x * x;
  auto series = x * hn::MulAdd(xx, hn::MulAdd(xx, c(-2.0 / 45), c(2.0 / 9)), c(-1.0 / 6));
  series = hn::MulAdd(d, series, hn::MulAdd(xx, hn::MulAdd(xx, c(2.0 / 15), c(-0.4)), c(0.1)));
  series = hn::MulAdd(d, series, x * hn::MulAdd(xx, c(-1.0 / 3), c(0.5)));
  series = hn::MulAdd(d, series, hn::MulAdd(xx, c(2.0 / 3), c(-1.0 / 3)));
  series = hn::MulAdd(d * d, hn::MulSub(d, series, x), d);
  const auto at = nearest_whole(node);
  const auto value = hn::MulAdd(hn::GatherIndex(Tag<double>(), table.slope.data(), at), series,
                                hn::GatherIndex(Tag<double>(), table.value.data(), at));
  return hn::CopySign(hn::Min(value, c(1)), argument);
}

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
