#pragma once

#include "backends/device_program.hpp"
#include "cloud/marker_store.hpp"
#include "markers/cloud.hpp"

namespace strobeam::markers {

template <class Device, class Real>
MarkerArray<Real> array_of(const MarkerStore<Device, Real>& store) {
  return {store.values.data(), store.chunks.size, store.chunks.count,
          store.chunks.coordinates > coordinates};
}

template <class Device, class Real>
void lay_list(MarkerStore<Device, Real>& store, std::span<const Marker> list, double charge) {
  constexpr Index at_a_time = Index{1} << 17;
  for (Index first = 0; first < store.count(); first += at_a_time) {
    std::vector<double> plain(std::min(at_a_time, store.count() - first) * array_of(store).width());
    auto to = plain.begin();
    for (Index k = first; k < std::ssize(list) && to != plain.end(); ++k) {
      to = std::ranges::copy(list[k].u, to).out;
      if (array_of(store).has_delta) *to++ = list[k].delta;
      *to++ = list[k].weight * charge;
    }
    store.write(first, plain);
  }
}

/// Lays the markers from `first` on, of `count`. Returns a u at which the weight is not finite.
template <class Device, class Real>
std::optional<Variables> lay_on(Device& device, MarkerStore<Device, Real>& store,
                                const Recipe& recipe, Index first, Index count) {
  const double charge = whole_charge / static_cast<double>(count);
  if (const auto* list = std::get_if<std::span<const Marker>>(&recipe.points)) {
    lay_list(store, list->first(count).subspan(std::min(first, count)), charge);
    return std::nullopt;
  }
  const DeviceProgram<Device> formula(device, Program(recipe.marker));
  const Laying<Real> laying{array_of(store), first, count, charge, formula.code()};
  if (const auto* sequence = std::get_if<CubeSequence>(&recipe.points)) {
    apply(device, LaySequence<Real>{laying, *sequence});
    return formula.failure(device);
  }
  const auto& pattern = std::get<Rings>(recipe.points);
  const Buffer<Device, MarkerRing> rings(device, pattern.rings);
  apply(device, LayRings<Real>{laying,
                               {rings.data(), rings.size() - 1, pattern.spread,
                                pattern.turns_with_rings, pattern.has_edge}});
  return formula.failure(device);
}

}  // namespace strobeam::markers
