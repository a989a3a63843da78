#pragma once

#include <memory>
#include <vector>

#include "kernels/common/sampled_beam.hpp"

namespace strobeam {

/// A beam given by its values on a rectangular mesh, with both axes ascending.
struct SampledBeam {
  std::vector<double> r;
  std::vector<double> v;
  std::vector<double> f;  ///< [r][v]

  /// Whether the mesh has one sign of r only, as a radius does.
  [[nodiscard]] bool is_half_plane() const;
  /// Whether a half plane starts within about a cell of r = 0.
  [[nodiscard]] bool meets_axis() const;
  /// The largest |f| on the mesh's edge, over the peak. The axis of a half plane is no edge.
  [[nodiscard]] double edge_share() const;
};

/// Interpolates to high order, and is zero beyond the mesh. A half plane is completed by
/// f(-r, -v) = f(r, v).
class InterpolatedBeam {
 public:
  explicit InterpolatedBeam(SampledBeam samples);

  double operator()(double r, double v) const { return on_host_(r, v); }

  /// With each array where `place(vector)` has put it.
  template <class Place>
  [[nodiscard]] BeamSamples placed(const Place& place) const {
    const auto& [samples, down, across, mirrored_rows, is_half_plane] = *data_;
    return {{place(samples.r), place(down), std::ssize(samples.r)},
            {place(samples.v), place(across), std::ssize(samples.v)},
            place(samples.f),
            mirrored_rows,
            is_half_plane};
  }

 private:
  struct Data {
    SampledBeam samples;
    std::vector<SampleStencil> down;
    std::vector<SampleStencil> across;
    Index mirrored_rows;
    bool is_half_plane;
  };

  std::shared_ptr<const Data> data_;
  BeamSamples on_host_;
};

}  // namespace strobeam
