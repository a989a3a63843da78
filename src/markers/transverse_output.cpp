// What a track in four dimensions gives besides its moments.
#include <numeric>

#include "markers/report.hpp"
#include "markers/transverse_track.hpp"

namespace strobeam::markers {

Pictures TransverseTrack::pictures(double time, const Table& table, const PictureBox& box) {
  const auto& report = dynamic_cast<const TransverseReport&>(*problem_.report);
  Pictures drawn;
  observe(time, {table.has("field_x") || report.promise().covers_field},
          [&](const ObservedMarkers& markers) {
            drawn = report.pictures(problem_, table, box, markers);
          });
  return drawn;
}

Particles TransverseTrack::particles(double time) {
  Particles all{.has_units = problem_.units.are_si,
                .reference = problem_.reference,
                .perveance = problem_.charge / full_turn};
  double weight = 1;
  observe(time, {}, [&](const ObservedMarkers& markers) {
    weight = markers.observed.weight;
    all.perveance *= markers.observed.transmission;
    const std::vector<PhaseVector> images = mirror_signs(markers.symmetry);
    const std::vector<double> values = markers.cloud.own_values();
    const bool has_delta = problem_.beam->has_delta();
    const Index width = values_per_marker(has_delta);
    for (std::size_t k = 0; k < values.size(); k += width) {
      const double delta = has_delta ? values[k + coordinates] : 0;
      const double charge = values[k + width - 1];
      if (charge == 0) continue;
      const PhaseVector offset = markers.map(PhaseVector(&values[k]), delta);
      for (const PhaseVector& signs : images) {
        const PhaseVector z = markers.orbit + offset.cwiseProduct(signs);
        const double unit = problem_.units.momentum_scale;
        all.add({z[0], unit * z[1], z[2], unit * z[3]}, charge);
        if (has_delta) all.deltas.push_back(delta);
      }
    }
  });
  const double scale = problem_.mass * weight / std::reduce(all.weights.begin(), all.weights.end());
  for (double& own : all.weights) own *= scale;
  return all;
}

}  // namespace strobeam::markers
