// The settings of a beam's shape, sizes and place. A bare name such as `beam.emittance` sets each
// plane that has no setting of its own, such as `beam.emittance_x`.
#pragma once

#include <functional>
#include <optional>

#include "case/settings.hpp"
#include "markers/beam/file_beam.hpp"
#include "markers/beam/formula_beam.hpp"
#include "markers/beam/standard_beam.hpp"

namespace strobeam::markers {

std::vector<Setting> beam_settings(const std::vector<std::string>& more_kinds = {});

/// Refuses a key that `other` sets.
void refuse_beside(const Settings& settings, std::string_view key, const char* other);
/// Likewise all sizes, beside a key that has its own.
void refuse_sizes(const Settings& settings, const char* key, bool has_other_rules);

/// By which the case moves the beam.
PhaseVector given_mean(const Settings& settings);

/// The keys of one quantity: for both planes, for x, and for y.
using PlaneKeys = std::array<std::string_view, 3>;

inline constexpr PlaneKeys emittance_keys{"beam.emittance", "beam.emittance_x", "beam.emittance_y"};

std::vector<Setting> plane_settings(const PlaneKeys& keys, Setting::Number range,
                                    std::string_view help);

/// The key in force for a plane, if there is one. Refuses a bare key that sets neither.
std::optional<std::string_view> key_for_plane(const Settings& settings, const PlaneKeys& keys,
                                              Index plane);

using Emittances = std::array<std::optional<double>, 2>;

/// What a model knows of the beam's sizes, beyond `beam_settings`.
struct SizeRules {
  Emittances emittances;  ///< Where they are given in some other way.
  std::optional<double> default_beta;
  /// If it is set, it finds the sizes from the emittances.
  std::function<std::array<PlaneSizes, 2>(const std::array<double, 2>&)> match;
};

std::array<PlaneSizes, 2> sizes_of(const Settings& settings, const SizeRules& rules);

/// The integral is 1, but for a formula.
FoundBeam load_beam(const Settings& settings, const SizeRules& rules,
                    std::unique_ptr<Beam> from_file, Remarks& remarks);

}  // namespace strobeam::markers
