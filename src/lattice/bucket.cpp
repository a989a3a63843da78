#include <Eigen/LU>

#include "lattice/bunch_matching.hpp"

namespace strobeam::lattice {

double slip_of(Stretches stretches) {
  for (Stretch& one : stretches) {
    one.cavity.reset();
    one.kappa_z = 0;
  }
  const BunchMatrix map = bare_map(Lattice(stretches)).root;
  const PhaseVector dispersion = map.col(5).head<4>();
  const PhaseMatrix open = PhaseMatrix::Identity() - map.topLeftCorner<4, 4>();
  const bool closes = std::abs(open.determinant()) > 1e-14;
  return map(4, 5) + (closes ? map.row(4).head<4>().dot(open.inverse() * dispersion) : 0);
}

std::vector<double> bucket_of(const Stretches& stretches, const std::vector<double>& places) {
  std::vector<bunch::Wave> waves;
  double longest = 0;
  double steady = 0;
  for (const Stretch& one : stretches) {
    steady += std::pow(one.reference.gamma(), 2) * one.kappa_z * one.length;
    if (one.cavity)
      longest =
          std::max(longest, 1 / waves.emplace_back(one.cavity->wave(one.reference)).wave_number);
  }
  // A particle keeps delta^2 / 2 plus this.
  const auto well = [&, slip = slip_of(stretches)](double z) {
    double sum = steady * z * z / 2;
    for (const auto& [amplitude, phase, wave_number, gain, radial] : waves)
      sum += gain * z +
             amplitude *
                 (std::sin(full_turn * (phase - wave_number * z)) - std::sin(full_turn * phase)) /
                 (full_turn * wave_number);
    return sum / slip;
  };

  // The bucket ends at the lower of the highest points within a wave on either side.
  constexpr int samples = 2000;
  std::array<std::pair<double, double>, 2> tops{};
  for (int k = -samples; k <= samples; ++k) {
    const double z = longest * k / samples;
    auto& top = tops.at(k < 0 ? 0 : 1);
    top = std::max(top, {well(z), z});
  }
  const double level = std::min(tops[0].first, tops[1].first);
  std::vector<double> heights;
  for (const double z : places) {
    const bool is_within = well(longest / samples) + well(-longest / samples) > 0 &&
                           z > tops[0].second && z < tops[1].second;
    heights.push_back(is_within && well(z) < level ? std::sqrt(2 * (level - well(z))) : NAN);
  }
  return heights;
}

}  // namespace strobeam::lattice
