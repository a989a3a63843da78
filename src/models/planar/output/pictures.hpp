// What a back end works out from a whole n by n picture.
#pragma once

#include <cmath>
#include <vector>

#include "backends/buffer.hpp"
#include "kernels/common/grid/picture.hpp"

namespace strobeam {

/// The root of the tail's share.
inline double tail_share(const Powers& powers) {
  return powers.all > 0 ? std::sqrt(powers.tail / powers.all) : 0;
}

/// A picture on a back end. The CPU reads the host's own values, and so refers to them.
template <class Device>
class DevicePicture {
 public:
  DevicePicture(Device& device, const std::vector<double>& values, Index n)
      : device_(device), n_(n), values_(values.data()) {
    if constexpr (!Device::is_host) values_ = (copy_ = {device, values}).data();
  }

  /// The share of the L2 norm in modes beyond 3/4 of the grid's limit.
  [[nodiscard]] double spectral_tail() const {
    const Buffer<Device, Powers> powers(n_ / 2 + 2);
    apply(device_, SpectralTail{values_, n_, powers.data() + 1});
    add_rows(device_, powers.data() + 1, n_ / 2 + 1, powers.data(), 1);
    return tail_share(powers.download(device_, 1).at(0));
  }

  /// From the rotating frame to the laboratory's.
  [[nodiscard]] std::vector<double> turned(double tau) const {
    return written_by(device_, n_ * n_, [&](double* out) {
      apply(device_, TurnToLaboratory{values_, out, n_, std::cos(tau), std::sin(tau)});
    });
  }

 private:
  Device& device_;
  Index n_;
  const double* values_;
  Buffer<Device, double> copy_;
};

}  // namespace strobeam
