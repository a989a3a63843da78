#include "bunch/markers.hpp"

#include <Eigen/Cholesky>

#include "base/fail.hpp"
#include "markers/beam/standard_beam.hpp"

namespace strobeam::bunch {
namespace {

void lay_list(const Bunch& bunch, Index count, double charge, Cloud& cloud) {
  if (bunch.list.empty())
    refuse(
        "the run was stopped between two rows, and going back needs its beam.file; restore that "
        "file");
  for (Index chunk = 0; chunk < cloud.own.count; ++chunk) {
    std::vector<double> values(cloud.own.values_in_each());
    const Index first = std::min((cloud.first_chunk + chunk) * cloud.all.size, count);
    std::copy_n(bunch.list.begin() + first * values_per_marker,
                std::min(cloud.all.size, count - first) * values_per_marker, values.begin());
    for (std::size_t k = coordinates; k < values.size(); k += values_per_marker)
      values[k] *= charge;
    cloud.write(chunk, values);
  }
}

}  // namespace

BunchMoments moments_of(const PowerSums& sums, Symmetry symmetry) {
  BunchMoments moments;
  const auto mean_of = [&](int term) { return sums.at(term) / sums[0]; };
  for (int a = 0, term = coordinates + 1; a < coordinates; ++a) {
    if (survives(symmetry, a, 4)) moments.mean[a] = mean_of(1 + a);
    for (int b = 0; b <= a; ++b, ++term) {
      if (survives(symmetry, a, b))
        moments.covariance(a, b) = moments.covariance(b, a) =
            mean_of(term) - moments.mean[a] * moments.mean[b];
    }
  }
  for (int a = 0; a < coordinates; a += 2)
    moments.kurtosis.at(a / 2) =
        markers::kurtosis_of(moments.mean[a], moments.covariance(a, a), mean_of(first_cube + a),
                             mean_of(first_cube + a + 1));
  return moments;
}

PowerSums lay_markers(const Bunch& bunch, const markers::Resolution& resolution, Cloud& cloud) {
  const double charge = markers::whole_charge / static_cast<double>(resolution.markers);
  if (!bunch.kind) {
    cloud.ranks.with_shared_errors([&] { lay_list(bunch, resolution.markers, charge, cloud); });
    return cloud.run({.measures = true}).sums;
  }
  cloud.lay({*bunch.kind, resolution.markers, charge, resolution.wants_tails ? 1.4 : 1.2,
             markers::angle_ranges(resolution.symmetry), markers::sobol_sequence(resolution.seed)});
  const BunchMoments drawn = moments_of(cloud.run({.measures = true}).sums, resolution.symmetry);
  // The positions are put right first, so that those of a cold bunch take up none of its unused
  // momenta.
  const std::array order{0, 2, 4, 1, 3, 5};
  BunchMatrix whitening;
  whitening(order, order) = BunchMatrix(
      BunchMatrix(BunchMatrix(drawn.covariance(order, order)).llt().matrixL()).inverse());
  const BunchMatrix map = bunch.form().root * whitening;
  Action placing{Law::linear};
  linear_terms(placing) << map, bunch.form().mean - map * drawn.mean;
  return cloud.run({.actions = {&placing, 1}, .measures = true}).sums;
}

}  // namespace strobeam::bunch
