#include "lattice/chromatic.hpp"

#include <cmath>

namespace strobeam::lattice {

ChromaticLens chromatic_lens(const Lattice& lattice, Spot from, Spot to, double reach) {
  constexpr int orders = markers::Action<double>::most_orders;
  using Order = Eigen::Matrix<double, 4, 5, Eigen::RowMajor>;
  // The polynomial in t = g / most_g, with g = delta / (1 + delta), is exact at Chebyshev's points.
  static const Eigen::Array4d nodes = (Eigen::Array4d(1, 3, 5, 7) * full_turn / 16).cos();
  static const Eigen::Matrix4d from_values = [] {
    Eigen::Matrix4d powers;
    for (int n = 0; n < orders; ++n) powers.col(n) = nodes.pow(n + 1);
    return Eigen::Matrix4d(powers.inverse());
  }();
  const double most_g = reach / (1 - reach);
  const Transfer back = lattice.map(from, to, 0).inverse();
  std::array<Order, orders> terms;
  terms.fill(Order::Zero());
  for (int k = 0; k < orders; ++k) {
    const double delta = most_g * nodes[k] / (1 - most_g * nodes[k]);
    const Transfer own = lattice.map(from, to, delta) * back;
    Order change;
    change << own.matrix - PhaseMatrix::Identity(), own(PhaseVector::Zero(), delta);
    for (int n = 0; n < orders; ++n) terms.at(n) += from_values(n, k) * change;
  }

  // Positions count in units of the length, and momenta as they are.
  const double length = lattice.distance(to) - lattice.distance(from);
  const Eigen::Vector<double, 5> scales{length, 1, length, 1, 1};
  const auto size = [&](int n) {
    return (scales.head<4>().cwiseInverse().asDiagonal() * terms.at(n) * scales.asDiagonal())
        .cwiseAbs()
        .maxCoeff();
  };
  // The first term that is left out is then about as small as those that are dropped.
  constexpr double negligible = 1e-9;
  constexpr double largest_last = 1e-6;
  int kept = orders;
  while (kept > 0 && size(kept - 1) < negligible) --kept;
  ChromaticLens found{{markers::Law::chromatic}, size(orders - 1) < largest_last};
  for (int n = 0; n < kept; ++n) {
    const Order term = terms.at(n) / std::pow(most_g, n + 1);
    found.lens.terms.insert(found.lens.terms.end(), term.data(), term.data() + term.size());
  }
  return found;
}

}  // namespace strobeam::lattice
