#include "bunch/markers.hpp"

#include <Eigen/Cholesky>

#include <bit>

#include "base/fail.hpp"
#include "markers/beam/standard_beam.hpp"

namespace strobeam::bunch {
namespace {

/// Puts neighbours in phase space together, so that they find their part of the mesh in the cache.
/// A block of 2^bits points is a linear space, and elimination gives it a basis whose last
/// directions alone set the leading digits.
void sort_points(Draw& draw) {
  const int bits = std::bit_width(static_cast<std::uint64_t>(draw.count)) - 3;
  draw.sorted_count = draw.count >> bits << bits;
  draw.sorted = draw.points;
  auto& directions = draw.sorted.directions;
  for (int digit = 0, left = bits; digit < 3; ++digit) {
    for (const int axis : {2, 1, 0, 5, 4, 3}) {
      const auto sets_it = [&](int k) { return (directions.at(axis).at(k) >> digit & 1) != 0; };
      int pivot = left - 1;
      while (pivot >= 0 && !sets_it(pivot)) --pivot;
      if (pivot < 0) continue;
      --left;
      for (auto& of_axis : directions) std::swap(of_axis.at(pivot), of_axis.at(left));
      for (int k = 0; k < left; ++k) {
        if (!sets_it(k)) continue;
        for (auto& of_axis : directions) of_axis.at(k) ^= of_axis.at(left);
      }
    }
  }
}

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
  Draw draw{*bunch.kind,
            resolution.markers,
            charge,
            resolution.wants_tails ? 1.4 : 1.2,
            markers::angle_ranges(resolution.symmetry),
            markers::sobol_sequence(resolution.seed)};
  sort_points(draw);
  cloud.lay(draw);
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
