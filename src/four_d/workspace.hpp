#pragma once

#include <map>

#include "backends/deposit_sum.hpp"
#include "four_d/cloud.hpp"
#include "four_d/green.hpp"

namespace strobeam::four_d {

/// What the clouds on one device share.
template <class Device, class Real>
struct Workspace {
  /// All that a field on one size of mesh needs.
  struct MeshRoom {
    MeshRoom(Device& device, Index cells)
        : solver(device, cells),
          green(cells),
          deposit(cells * cells),
          charge(cells * cells),
          potential(cells * cells) {}

    typename Device::template FieldSolver<Real> solver;
    GreenFunction green;
    std::map<int, Buffer<Device, Real>> spectra;  ///< By aspect.
    Buffer<Device, std::int64_t> deposit;
    Buffer<Device, Real> charge;
    Buffer<Device, Real> potential;
  };

  Workspace(const DeviceOptions& options, const Ranks& ranks)
      : device(options), sum_over_ranks(ranks) {}

  MeshRoom& room(Index cells) { return rooms.try_emplace(cells, device, cells).first->second; }

  MeshKick<Real> for_device(const PlacedKick& placed, MeshRoom& room) {
    Buffer<Device, Real>& spectrum = room.spectra[placed.aspect];
    if (spectrum.size() == 0) {
      const std::vector<double> values = room.green.spectrum(placed.aspect);
      spectrum = {device, std::vector<Real>(values.begin(), values.end())};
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

  Device device;
  DepositSum<Device> sum_over_ranks;
  std::map<Index, MeshRoom> rooms;
  Buffer<Device, Real> saved_positions;
};

}  // namespace strobeam::four_d
