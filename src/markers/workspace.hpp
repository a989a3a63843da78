#pragma once

#include <map>

#include "cloud/streams.hpp"
#include "fields/green.hpp"
#include "markers/cloud.hpp"

namespace strobeam::markers {

/// What the clouds on one device share.
template <class Device, class Real>
class Workspace {
 public:
  Workspace(const DeviceOptions& options, const Ranks& ranks) : streams(options, ranks) {}

  Streams<Device> streams;

  MeshKick<Real> for_device(const PlacedKick& placed, Index cells) {
    Buffer<Device, Real>& spectrum = spectra_[{cells, placed.aspect}];
    if (spectrum.size() == 0) {
      const std::vector<double> values =
          greens_.try_emplace(cells, cells).first->second.spectrum(placed.aspect);
      spectrum = {streams.first, std::vector<Real>(values.begin(), values.end())};
    }
    const MeshKick<double>& wide = placed.on_mesh;
    MeshKick<Real> kick{.width = static_cast<Real>(wide.width),
                        .focus_squared = static_cast<Real>(wide.focus_squared),
                        .green = spectrum.data()};
    for (const Index axis : {0, 1}) {
      std::ranges::copy(wide.rows.at(axis), kick.rows.at(axis).begin());
      std::ranges::copy(wide.pushes.at(axis), kick.pushes.at(axis).begin());
    }
    return kick;
  }

 private:
  std::map<Index, GreenFunction> greens_;
  std::map<std::pair<Index, int>, Buffer<Device, Real>> spectra_;  ///< By cells and aspect.
};

}  // namespace strobeam::markers
