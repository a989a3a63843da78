#include "bunch/beam.hpp"

#include <random>

#include "particles/particle_moments.hpp"

namespace strobeam::bunch {

Symmetry symmetry_of(const markers::BunchMatrix& matrix) {
  for (const Symmetry symmetry : {Symmetry::each_plane, Symmetry::midplane, Symmetry::point}) {
    bool holds = true;
    for (int k = 0; k < matrix.size(); ++k)
      holds = holds && (matrix(k) == 0 || survives(symmetry, k / coordinates, k % coordinates));
    if (holds) return symmetry;
  }
  return Symmetry::none;
}

void Bunch::take(const BunchShape& form) {
  bunch = form;
  centre = form.mean.head<4>();
  shape = form.root.topLeftCorner<4, 4>();
}

Bunch::Bunch(const std::string& kind_name, const BunchShape& form)
    : kind(static_cast<Kind>(std::ranges::find(kind_names, kind_name) - kind_names.begin())) {
  take(form);
  symmetry = symmetry_of(form.root);
  has_edge = kind >= Kind::semi_gaussian;
  reach = kind == Kind::gaussian ? 4 : kind == Kind::kurth ? 2.6 : 3.2;
}

Bunch::Bunch(const BunchShape& form, Index count) {
  take(form);
  has_exact_moments = false;
  fixed_count = count;
  reach = 4;
}

Bunch::Bunch(const Particles& particles, const markers::BunchVector& shift)
    : Bunch({}, particles.size()) {
  const BunchSpread spread(particles);
  take({spread.mean + shift, spread.root});
  // So that the first half is a fair sample, however the file was sorted.
  std::vector<Index> order(fixed_count);
  std::iota(order.begin(), order.end(), 0);
  std::mt19937_64 random(fixed_count);
  for (Index k = fixed_count - 1; k > 0; --k) std::swap(order[k], order[random() % (k + 1)]);
  list.reserve(values_per_marker * fixed_count);
  for (const Index k : order) {
    const markers::BunchVector point = BunchSpread::point(particles, k) + shift;
    list.insert(list.end(), point.begin(), point.end());
    list.push_back(particles.weights[k] * (static_cast<double>(fixed_count) / spread.weight));
  }
}

double Bunch::density(const markers::BunchVector& u) const {
  using std::numbers::pi;
  constexpr double cube = pi * pi * pi;
  const Eigen::Vector3d position(u[0], u[2], u[4]);
  const Eigen::Vector3d momentum(u[1], u[3], u[5]);
  const double square = u.squaredNorm();
  if (kind == Kind::waterbag) return square < 8 ? 6 / (512 * cube) : 0;
  if (kind == Kind::parabolic) return 24 * std::max(0.0, 1 - square / 10) / (1000 * cube);
  if (kind == Kind::gaussian) return std::exp(-square / 2) / (8 * cube);
  if (position.squaredNorm() >= 5) return 0;
  if (kind == Kind::semi_gaussian)
    return 3 * std::exp(-momentum.squaredNorm() / 2) / (4 * pi * std::pow(10 * pi, 1.5));
  const double rest = 1 - square / 5 + position.cross(momentum).squaredNorm() / 25;
  return rest > 0 ? 3 / (500 * cube * std::sqrt(rest)) : 0;
}

}  // namespace strobeam::bunch
