#pragma once

#include <nlohmann/json_fwd.hpp>

#include "case/settings.hpp"
#include "markers/cloud.hpp"
#include "markers/problem.hpp"

namespace strobeam::markers {

inline constexpr Index fewest_markers = 1024;
inline constexpr Index most_markers = Index{1} << 31;

/// The measure of a run's cost.
inline constexpr double core_seconds_of_a_marker_kick = 1e-8;

inline constexpr Index most_cells_of_a_bunch = 256;

struct Resolution {
  Index markers = 0;
  double mesh = 0;   ///< A cell over the rms size.
  double reach = 0;  ///< Of the mesh at the start, in rms sizes.
  Stepping stepping;
  Symmetry symmetry = Symmetry::none;
  bool is_linear = false;  ///< Whether a KV beam is kicked by its exact field, and not the mesh's.
  int coarseness = 0;
  std::uint32_t seed = 0;
  bool has_delta = false;
  bool wants_tails = false;
  bool is_bunch = false;

  [[nodiscard]] Index cells() const;
  [[nodiscard]] double nodes() const { return std::pow(cells(), is_bunch ? 3 : 2); }
  [[nodiscard]] Index values_in_a_marker() const { return chunks().coordinates + 1; }
  [[nodiscard]] Chunks chunks() const;
  [[nodiscard]] std::string text() const;
};

void to_json(nlohmann::json& json, const Resolution& resolution);
void from_json(const nlohmann::json& json, Resolution& resolution);

/// With what `[flow]` overrules. A poor guess costs time and not accuracy.
Resolution first_resolution(const Problem& problem, const Settings& settings);

/// The main track; two companions that differ only in their markers; and a coarser one still. Of a
/// list of particles they keep all, but for the second companion, which has half.
using Tracks = std::array<Resolution, 4>;
Tracks with_companions(const Problem& problem, const Resolution& main);

/// By what factors the two kinds of error should fall.
struct Gains {
  double noise;  ///< Of the markers.
  double bias;   ///< Of the mesh and the steps.
};

/// It keeps what `[flow]` overrules.
Resolution finer(const Problem& problem, const Settings& settings, Resolution resolution,
                 const Gains& gains);

/// The time of the whole run with its companions on one core, roughly.
double core_seconds(const Problem& problem, const Resolution& main);
double bytes_of(const Problem& problem, const Resolution& main, bool single);

}  // namespace strobeam::markers
