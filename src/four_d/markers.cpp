#include "four_d/markers.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "core/first_failure.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::four_d {
namespace {

/// Beyond the draw's count, a chunk is filled with markers that have no charge.
void fill_chunk(const Beam& beam, const Draw& draw, Index first, std::span<double> values) {
  constexpr Index at_a_time = 1024;
  std::ranges::fill(values, 0);
  const Index count = std::min(std::ssize(values) / values_per_marker, draw.count - first);
  FirstFailure failure;
#pragma omp parallel for if (count > at_a_time)
  for (Index start = 0; start < count; start += at_a_time) {
    failure.guard(start, [&] {
      std::vector<Marker> markers(std::min(at_a_time, count - start));
      beam.fill(draw, first + start, markers);
      auto to = values.begin() + start * values_per_marker;
      for (const Marker& marker : markers) {
        to = std::ranges::copy(marker.u, to).out;
        *to++ = marker.weight * whole_charge / static_cast<double>(draw.count);
      }
    });
  }
  failure.rethrow();
}

}  // namespace

LaidMarkers lay_markers(const Beam& beam, const Resolution& resolution, const Ranks& ranks,
                        Cloud& cloud) {
  const CloudShape shape = resolution.shape();
  ranks.with_shared_errors([&] {
    std::vector<double> values(shape.chunk_values());
    for (Index chunk = 0; chunk < cloud.own_chunks(); ++chunk) {
      fill_chunk(beam, {resolution.markers, resolution.seed, shape.symmetry},
                 (cloud.first_chunk() + chunk) * shape.chunk_size, values);
      cloud.write(chunk, values);
    }
  });
  const PowerSums sums = cloud.advance({}, 0, Measurement{affine_map(Matrix4::Identity())}).sums;
  cloud.set_total_charge(sums[0]);

  const Moments drawn = Moments::of(sums, shape.symmetry);
  Matrix4 map = beam.shape;
  if (beam.has_exact_moments) {
    Matrix4 covariance = drawn.covariance;
    for (const Index momentum : {1, 3}) {
      if (covariance(momentum, momentum) == 0) covariance(momentum, momentum) = 1;
    }
    map = map * Matrix4(covariance.llt().matrixL()).inverse();
  }
  const Measurement placed{affine_map(map, -map * drawn.mean), true};
  Moments moments = Moments::of(cloud.advance({}, 0, placed).sums, shape.symmetry);
  moments.mean = beam.centre;
  if (!beam.has_exact_moments) moments.mean += beam.shape * drawn.mean;
  return {moments, sums[0]};
}

}  // namespace strobeam::four_d
