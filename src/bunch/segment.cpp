#include "bunch/motion.hpp"

namespace strobeam::bunch {

void Segment::add_linear(const BunchMatrix& matrix, const BunchVector& shift) {
  Action action{Law::linear};
  auto terms = linear_terms(action);
  terms << matrix, shift;
  const bool follows_kick = !kicks.empty() && kicks.back().actions_before == std::ssize(actions);
  if (!actions.empty() && actions.back().law == Law::linear && !follows_kick) {
    terms = matrix * linear_terms(actions.back());
    terms.col(coordinates) += shift;
    actions.pop_back();
  }
  // One frame's way back and the same frame's way in leave only rounding.
  constexpr double rounding = 1e-15;
  if (!terms.leftCols<coordinates>().isIdentity(rounding) ||
      !terms.col(coordinates).isZero(1e-3 * rounding))
    actions.push_back(action);
}

void Segment::add_frame(const markers::Transfer& frame) {
  if (frame.matrix.isIdentity(0) && frame.shift.isZero(0)) return;
  BunchMatrix matrix = BunchMatrix::Identity();
  BunchVector shift = BunchVector::Zero();
  matrix.topLeftCorner<4, 4>() = frame.matrix;
  shift.head<4>() = frame.shift;
  add_linear(matrix, shift);
}

void Segment::add_aperture(const markers::Wall& wall, double beta_squared, double way,
                           const markers::LossPlace& place) {
  const markers::ThinLens check = wall.check(0, {}, way);
  add_frame(check.map);
  apertures.push_back({std::ssize(actions), place});
  actions.push_back(
      {.law = Law::aperture, .beta_squared = beta_squared, .shape = check.lens.shape});
  std::ranges::copy(check.lens.terms, actions.back().terms.begin());
  add_frame(check.map.inverse());
}

}  // namespace strobeam::bunch
