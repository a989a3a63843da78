#include "markers/losses.hpp"

#include <algorithm>
#include <numeric>
#include <ranges>

namespace strobeam::markers {
namespace {

/// Evenly over (from, to), among `count` bins that end at `end_of` their numbers.
template <class Ends>
void share_among(double from, double to, double amount, Index count, const Ends& end_of,
                 double* bins) {
  const auto numbers = std::views::iota(Index{0}, count - 1);
  Index k = std::ranges::upper_bound(numbers, from, {}, end_of) - numbers.begin();
  for (double start = from; k < count - 1 && end_of(k) < to; start = end_of(k++)) {
    const double part = amount * (end_of(k) - start) / (to - start);
    bins[k] += part;
    amount -= part;
  }
  bins[k] += amount;
}

}  // namespace

void LossMap::add(std::span<const PlacedAction> actions, std::span<const double> lost, double total,
                  std::vector<double>& tally) const {
  for (std::size_t k = 0; k < lost.size() / loss_bins; ++k)
    add(actions[k].place, actions[k].action.shape[0], lost.subspan(k * loss_bins, loss_bins), total,
        tally);
}

void LossMap::add(const LossPlace& place, double way, std::span<const double> bins, double total,
                  std::vector<double>& tally) const {
  for (Index k = 0; k < loss_bins && !exits.empty(); ++k) {
    if (bins[k] == 0) continue;
    const double part = way / loss_bins;
    const double from = place.s - part * static_cast<double>(loss_bins - k);
    // So that rounding gives nothing to a neighbour.
    const double margin = 1e-6 * part;
    if (place.element >= 0) {
      tally[place.element] += bins[k] / total;
    } else {
      share_among(
          from + margin, from + part - margin, bins[k] / total, std::ssize(exits),
          [&](Index n) { return exits[n]; }, tally.data());
    }
    share_among(
        from + margin, from + part - margin, bins[k] / total, places,
        [&](Index n) { return exits.back() * static_cast<double>(n + 1) / places; },
        &tally[exits.size()]);
  }
}

Table LossMap::table(const Variable& clock) const {
  const std::vector<Dimension> by_element{{"element", std::ssize(exits)}};
  std::vector<double> numbers(exits.size());
  std::iota(numbers.begin(), numbers.end(), 1);
  std::vector<double> middles(places);
  for (Index k = 0; k < places; ++k)
    middles[k] = exits.back() * (static_cast<double>(k) + 0.5) / places;
  return {
      .file = losses_name,
      .title = "Strobeam losses",
      .variables =
          {clock,
           {"by_element", "share of the beam that each element has taken so far", "1", by_element},
           {"by_place", "the same in each equal part of a period", "1", {{"place", places}}}},
      .axes = {{{.name = "element", .meaning = "its number in a period", .whole_numbers = true},
                numbers},
               {{"exit", "where each element ends in a period", "m", by_element}, exits},
               {{"place", "middle of each part of a period", "m"}, middles}},
      .labels = {{{"name", "of each element, or else its kind", "1", by_element}, names}}};
}

Records LossMap::record(const Variable& clock, double time,
                        const std::vector<double>& tally) const {
  const auto first_place = tally.end() - places;
  return {losses_name,
          {{clock.name, {time}},
           {"by_element", {tally.begin(), first_place}},
           {"by_place", {first_place, tally.end()}}}};
}

}  // namespace strobeam::markers
