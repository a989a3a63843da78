#pragma once

#include <map>

#include "cloud/streams.hpp"
#include "fields/images.hpp"
#include "markers/cloud.hpp"

namespace strobeam::markers {

/// What the clouds on one device share.
template <class Device, class Real>
class Workspace : public Engine {
 public:
  Workspace(const DeviceOptions& options, const Ranks& ranks) : streams(options, ranks) {}

  Streams<Device> streams;

  double time(const std::function<void()>& body) override { return streams.first.time(body); }

  MeshKick<Real> for_device(const PlacedKick& placed, Index cells) {
    Green& green = greens_[{placed.field, cells}];
    if (!green.spectra) green.spectra = placed.field->green(cells);
    Buffer<Device, Real>& spectrum = green.by_aspect[placed.aspect];
    if (spectrum.size() == 0) {
      const std::vector<double> values = green.spectra(placed.aspect);
      spectrum = {streams.first, std::vector<Real>(values.begin(), values.end())};
    }
    const MeshKick<double>& wide = placed.on_mesh;
    return {for_device(wide.plane),
            wide.unit,
            static_cast<Real>(wide.width),
            static_cast<Real>(wide.focus_squared),
            spectrum.data(),
            with_response(wide.images, placed.pipe)};
  }

  static Action<Real> for_device(const Action<double>& wide) {
    Action<Real> action{wide.law, wide.orders, wide.couples, wide.backward};
    for (int a = 0; a < coordinates; ++a) {
      std::ranges::copy(wide.rows.at(a), action.rows.at(a).begin());
      std::ranges::copy(wide.pushes.at(a), action.pushes.at(a).begin());
    }
    std::ranges::copy(wide.of_orbit, action.of_orbit.begin());
    action.square = static_cast<Real>(wide.square);
    std::ranges::copy(wide.shape, action.shape.begin());
    std::ranges::copy(wide.terms, action.terms.begin());
    return action;
  }

 private:
  static KickPlane<Real> for_device(const KickPlane<double>& wide) {
    KickPlane<Real> plane{.period = static_cast<Real>(wide.period)};
    std::ranges::copy(wide.offset, plane.offset.begin());
    std::ranges::copy(wide.dispersion, plane.dispersion.begin());
    for (const Index axis : {0, 1}) {
      std::ranges::copy(wide.rows.at(axis), plane.rows.at(axis).begin());
      std::ranges::copy(wide.pushes.at(axis), plane.pushes.at(axis).begin());
    }
    return plane;
  }

  Images with_response(Images images, const Pipe& pipe) {
    if (images.terms == 0) return images;
    Buffer<Device, double>& response = responses_[{pipe, images.terms}];
    if (response.size() == 0) response = {streams.first, image_response(pipe, images.terms)};
    images.response = response.data();
    return images;
  }

  struct Green {
    Field::Spectra spectra;
    std::map<int, Buffer<Device, Real>> by_aspect;
  };
  std::map<std::pair<const Field*, Index>, Green> greens_;            ///< Also by the cells.
  std::map<std::pair<Pipe, int>, Buffer<Device, double>> responses_;  ///< Also by the terms.
};

}  // namespace strobeam::markers
