#include "optics/lens.hpp"

#include <algorithm>
#include <unsupported/Eigen/AutoDiff>

#include "kernels/common/markers/formulas.hpp"

namespace strobeam::markers {
namespace {

Action<double> action_of(const Lens& lens) {
  const Index in_an_order = lens.law == Law::chromatic ? Action<double>::terms_in_an_order : 2;
  Action<double> action{.law = lens.law,
                        .orders = static_cast<int>(std::ssize(lens.terms) / in_an_order),
                        .square = lens.square,
                        .shape = lens.shape};
  std::ranges::copy(lens.terms, action.terms.begin());
  return action;
}

/// The change of a particle as the `shift`, and its derivatives by z and delta.
Transfer change_near(const Action<double>& action, const PhaseVector& at, double delta) {
  using Number = Eigen::AutoDiffScalar<Eigen::Vector<double, coordinates + 1>>;
  std::array<Number, coordinates + 1> z;
  for (int a = 0; a <= coordinates; ++a)
    z.at(a) = {a < coordinates ? at[a] : delta, coordinates + 1, a};
  std::array<Number, coordinates> change;
  Laws::change_by<true>(action.law, action, z.data(), z.back(), Number(1 / (1 + z.back())),
                        change.data(), [](double value) { return Number(value); });
  Transfer found;
  for (int a = 0; a < coordinates; ++a) {
    found.matrix.row(a) = change.at(a).derivatives().head<coordinates>();
    found.dispersion[a] = change.at(a).derivatives()[coordinates];
    found.shift[a] = change.at(a).value();
  }
  return found;
}

bool couples_planes(const Lens& lens) {
  for (std::size_t k = 0; lens.law == Law::chromatic && k < lens.terms.size(); ++k) {
    const std::size_t row = k / (coordinates + 1) % coordinates;
    const std::size_t column = k % (coordinates + 1);
    if (column < coordinates && row / 2 != column / 2 && lens.terms[k] != 0) return true;
  }
  return false;
}

}  // namespace

Lens Lens::times(double length) const {
  Lens part{law, terms, square * length, {shape[0] * length, shape[1] * length, shape[2] * length}};
  for (double& term : part.terms) term *= length;
  return part;
}

Transfer Lens::tangent(const PhaseVector& z, double delta) const {
  const Transfer change = change_near(action_of(*this), z, delta);
  return {PhaseMatrix::Identity() + change.matrix, change.dispersion,
          change.shift - change.matrix * z - change.dispersion * delta};
}

LensOnBeam pass_lens(const ThinLens& thin, PhaseVector& orbit) {
  LensOnBeam passed{action_of(thin.lens)};
  Action<double>& action = passed.action;
  const PhaseVector z = thin.map(orbit);
  const PhaseMatrix pushes = thin.map.matrix.inverse();
  action.couples = couples(thin.map.matrix) || couples_planes(thin.lens);
  for (int a = 0; a < coordinates; ++a) {
    PhaseVector::Map(action.rows.at(a).data()) = thin.map.matrix.row(a);
    action.rows.at(a)[coordinates] = thin.map.dispersion[a];
    action.rows.at(a)[coordinates + 1] = z[a];
    PhaseVector::Map(action.pushes.at(a).data()) = pushes.row(a);
  }
  // None of these moves the orbit.
  if (z.isZero(0) || action.law == Law::chromatic || action.law == Law::aperture) return passed;

  const Transfer change = change_near(action, z, 0);
  PhaseVector::Map(action.of_orbit.data()) = change.shift;
  orbit += pushes * change.shift;
  passed.linear = {PhaseMatrix::Identity() + pushes * change.matrix * thin.map.matrix,
                   pushes * (change.matrix * thin.map.dispersion + change.dispersion)};
  return passed;
}

}  // namespace strobeam::markers
