// The self field of a bunch on a back end, from the markers' sums to the potential.
#pragma once

#include <map>

#include "bunch/cloud.hpp"
#include "bunch/device_branch.hpp"
#include "cloud/streams.hpp"
#include "fields/images.hpp"
#include "kernels/common/bunch/place_mesh.hpp"

namespace strobeam::bunch {

/// What the clouds on one device share.
template <class Device>
class Workspace : public Engine {
 public:
  Workspace(const DeviceOptions& options, const Ranks& ranks) : streams(options, ranks) {}

  Streams<Device> streams;
  std::weak_ptr<BranchRoom<Device>> branch_room;

  double time(const std::function<void()>& body) override { return streams.first.time(body); }

  const double* factors(Index cells) {
    Buffer<Device, double>& table = factors_[cells];
    if (table.size() == 0) table = {streams.first, markers::bunch_factors(cells)};
    return table.data();
  }

  Kick for_device(const SelfKick& kick, const MeshRule& rule) {
    Kick found{kick.weight, kick.lead, kick.reference.gamma(), std::pow(kick.reference.beta(), 2),
               rule.share,  rule.unit};
    if (!kick.wall || !kick.wall->has_images) return found;
    found.wall = markers::frame_of(*kick.wall, rule.coarseness);
    Buffer<Device, double>& responses = responses_[kick.wall->pipe];
    if (responses.size() == 0) {
      std::vector<double> all;
      for (int terms = 4; terms <= markers::frame_of(*kick.wall, 0).most_terms; terms += 4) {
        std::ranges::copy(markers::image_response(kick.wall->pipe, terms), std::back_inserter(all));
        all.resize(terms / 4 * Kick::response_size);
      }
      responses = {streams.first, all};
    }
    found.responses = responses.data();
    return found;
  }

 private:
  std::map<Index, Buffer<Device, double>> factors_;
  std::map<markers::Pipe, Buffer<Device, double>> responses_;
};

/// All that a field on one size of mesh needs.
template <class Device>
class DeviceField {
 public:
  DeviceField(Device& device, Workspace<Device>& shared, Index side, Symmetry symmetry)
      : cells(side),
        deposit(side * side * side),
        potential(deposit.size()),
        device_(device),
        symmetry_(symmetry),
        factors_(shared.factors(side)),
        solver_(device, side),
        charge_(deposit.size()) {}

  const Index cells;
  Buffer<Device, Mesh> mesh{1};
  Buffer<Device, std::int64_t> deposit;
  Buffer<Device, double> potential;

  void prepare_images() {
    if (sharpened_.size() > 0) return;
    taps_ = {device_, markers::sharpening_taps(cells)};
    splines_ = {device_, markers::power_splines(cells)};
    sharpened_ = Buffer<Device, double>(deposit.size());
    room_ = Buffer<Device, double>((cells + 2) * cells * markers::Images::most_terms);
    energies_ = Buffer<Device, markers::MeshSums>(cells);
  }

  void place(const Kick* kick, const PlaceSums* sums) {
    for_each(device_, {1, 1, 1}, PlaceMesh{cells, symmetry_, kick, sums, mesh.data()});
  }

  void solve(bool with_images) {
    solver_.apply({cells, symmetry_, mesh.data(), factors_, deposit.data(), charge_.data(),
                   potential.data()});
    if (!with_images) return;
    for_each(device_, {cells, 1, cells * cells},
             SharpenSlices{cells, mesh.data(), taps_.data(), charge_.data(), sharpened_.data()});
    apply(device_, markers::AddImages<double>{
                       cells, &mesh.data()->images, sharpened_.data(), potential.data(),
                       energies_.data(), splines_.data(), room_.data(),
                       room_.data() + 2 * cells * markers::Images::most_terms, cells});
  }

 private:
  Device& device_;
  Symmetry symmetry_;
  const double* factors_;
  typename Device::BunchFieldSolver solver_;
  Buffer<Device, double> charge_;
  // Only a wall needs these.
  Buffer<Device, double> taps_;
  Buffer<Device, double> splines_;
  Buffer<Device, double> sharpened_;
  Buffer<Device, double> room_;
  Buffer<Device, markers::MeshSums> energies_;
};

}  // namespace strobeam::bunch
