#pragma once

#include <concepts>
#include <functional>

#include "kernels/common/device_options.hpp"
#include "kernels/common/grid/line_shift.hpp"
#include "kernels/common/grid/tau.hpp"
#include "kernels/common/pointwise.hpp"

namespace strobeam {

/// Zeroed bytes that a back end owns.
template <class Memory>
concept DeviceMemory = std::movable<Memory> && std::default_initializable<Memory> &&
                       std::constructible_from<Memory, Index> && requires(const Memory memory) {
                         { memory.data() } -> std::same_as<void*>;
                       };

/// What a scheme may ask of a processor. An operator is a plain struct in `kernels/common`, and a
/// back end has a file for each; one that is missing fails to link. Operators run in the order in
/// which they are queued, and perhaps not before the host waits.
template <class Device>
concept BackEnd =
    std::constructible_from<Device, DeviceOptions> && DeviceMemory<typename Device::Memory> &&
    DeviceMemory<typename Device::Staging> &&  // Host memory that copies reach quickly.
    requires(Device device, void* bytes, std::size_t size, const std::function<void()>& body,
             typename Device::Graph graph, typename Device::template TauTransform<double> transform,
             typename Device::template LineShifter<double> shifter) {
      { Device::is_host } -> std::convertible_to<bool>;

      // These three wait.
      device.upload(bytes, bytes, size);
      device.download(bytes, bytes, size);
      device.synchronise();

      // These do not. The host's side of their copies is a `Staging`.
      device.queue_upload(bytes, bytes, size);
      device.queue_download(bytes, bytes, size);
      device.follow(device);

      { device.pieces_to_fill(1, 1) } -> std::same_as<Index>;

      // Any operator; one with a formula for each cell; and the largest value of a formula.
      apply(device, Poisson<double>{});
      for_each(device, Extent{}, Combine<double>{});
      { maximum(device, FieldStrength<double>{}) } -> std::same_as<double>;

      // The operators that need plans for their Fourier transforms.
      { transform.load(Symbol{}) } -> std::same_as<typename Device::Memory>;
      transform.apply(Stage<double>{});
      transform.apply(Filter<double>{});
      shifter.apply(LineShift<double>{});

      // Queues what `body` queues. It may be recorded in `graph` once, and not be called again.
      device.replay(graph, body);

      device.section("name", body);
      { device.time(body) } -> std::same_as<double>;
      { device.profile(body) } -> std::same_as<Profile>;
    };

}  // namespace strobeam
