#include "markers/beam/beam_settings.hpp"

#include "base/fail.hpp"
#include "case/output_settings.hpp"

namespace strobeam::markers {
namespace {

constexpr PlaneKeys beta_keys{"beam.beta", "beam.beta_x", "beam.beta_y"};
constexpr PlaneKeys alpha_keys{"beam.alpha", "beam.alpha_x", "beam.alpha_y"};
constexpr PlaneKeys rms_keys{"beam.rms", "beam.x_rms", "beam.y_rms"};
constexpr PlaneKeys slope_keys{"beam.slope", "beam.x_slope", "beam.y_slope"};
constexpr PlaneKeys mismatch_keys{"beam.mismatch", "beam.mismatch_x", "beam.mismatch_y"};
constexpr std::array mean_keys{"beam.x_mean", "beam.px_mean", "beam.y_mean", "beam.py_mean"};
constexpr Setting::Number either_sign{-1e12, 1e12};

void refuse_any(const Settings& settings, std::initializer_list<PlaneKeys> lists,
                const char* beside) {
  for (const PlaneKeys& keys : lists) {
    for (const std::string_view key : keys) refuse_beside(settings, key, beside);
  }
}

std::optional<double> in_plane(const Settings& settings, const PlaneKeys& keys, Index plane) {
  const auto key = key_for_plane(settings, keys, plane);
  return key ? std::optional(settings.number(*key)) : std::nullopt;
}

PlaneSizes given_sizes(const Settings& settings, Index plane, std::optional<double> emittance,
                       std::optional<double> default_beta) {
  const auto own = [&](const PlaneKeys& keys) { return keys.at(1 + plane); };
  for (const auto& [one, other] : {std::pair{beta_keys, rms_keys}, {alpha_keys, slope_keys}}) {
    const auto first = key_for_plane(settings, one, plane);
    const auto second = key_for_plane(settings, other, plane);
    if (first && second)
      refuse("{} cannot be given with {}; keep one", settings.where(*first), *second);
  }
  auto rms = in_plane(settings, rms_keys, plane);
  auto beta = in_plane(settings, beta_keys, plane);
  const double alpha = in_plane(settings, alpha_keys, plane).value_or(0);
  if (!(emittance > 0) && (!rms || alpha != 0)) {
    refuse(
        "{}: the beam needs {} above zero; or for a cold beam give {} and any {}, without beta and "
        "alpha",
        settings.source, own(emittance_keys), own(rms_keys), own(slope_keys));
  }
  if (!beta) beta = default_beta;
  if (!rms && !beta) {
    refuse("{}: the beam has no size; give {} or {}, or set beam.matched = true", settings.source,
           own(beta_keys), own(rms_keys));
  }
  const double area = emittance.value_or(0);
  const double size = rms.value_or(std::sqrt(area * beta.value_or(0)));
  return {size, in_plane(settings, slope_keys, plane).value_or(-alpha * area / size), area};
}

}  // namespace

std::vector<Setting> plane_settings(const PlaneKeys& keys, Setting::Number range,
                                    std::string_view help) {
  return {{keys[0], range, help},
          {keys[1], range, "the same, in x alone"},
          {keys[2], range, "the same, in y alone"}};
}

void refuse_beside(const Settings& settings, std::string_view key, const char* other) {
  if (settings.has(key))
    refuse("{} cannot be given with {}, which sets it; remove one, as --set {}=none does",
           settings.where(key), other, key);
}

void refuse_sizes(const Settings& settings, const char* key, bool has_other_rules) {
  refuse_any(settings, {emittance_keys, beta_keys, alpha_keys, rms_keys, slope_keys, mismatch_keys},
             key);
  if (has_other_rules)
    refuse(
        "{} has its own sizes; remove beam.matched and any normalised emittance, or give a "
        "beam.kind",
        settings.where(key));
}

PhaseVector given_mean(const Settings& settings) {
  return PhaseVector::NullaryExpr([&](Index a) { return settings.number(mean_keys.at(a)); });
}

std::vector<Setting> beam_settings(const std::vector<std::string>& more_kinds) {
  std::vector<std::string> kinds = standard_beam_names();
  kinds.insert(kinds.end(), more_kinds.begin(), more_kinds.end());
  const std::vector<std::string> variables(coordinate_names.begin(), coordinate_names.end());
  return joined({
      {{.key = "beam.kind",
        .kind = Setting::Choice{kinds},
        .help = "the distribution",
        .by_default = "gaussian",
        .alternatives = "beam"},
       {.key = "beam.f0",
        .kind = Setting::Expression{variables},
        .help = "or a formula in x, px, y and py",
        .alternatives = "beam"}},
      file_settings(),
      plane_settings(emittance_keys, {0, positive.most}, "the rms emittance"),
      plane_settings(beta_keys, positive, "the Twiss parameter beta"),
      plane_settings(alpha_keys, either_sign, "the Twiss parameter alpha"),
      plane_settings(rms_keys, positive, "the rms size, in place of beta"),
      plane_settings(slope_keys, either_sign, "the slope of that size, in place of alpha"),
      plane_settings(mismatch_keys, {1e-3, 1e3}, "a factor on the size and its slope"),
      {{mean_keys[0], either_sign, "moves the beam in x"},
       {mean_keys[1], either_sign, "moves it in px"},
       {mean_keys[2], either_sign, "moves it in y"},
       {mean_keys[3], either_sign, "moves it in py"}},
  });
}

std::optional<std::string_view> key_for_plane(const Settings& settings, const PlaneKeys& keys,
                                              Index plane) {
  const auto [bare, in_x, in_y] = keys;
  if (settings.has(bare) && settings.has(in_x) && settings.has(in_y))
    refuse("{} would change nothing, since {} and {} are given; remove it or them",
           settings.where(bare), in_x, in_y);
  if (settings.has(keys.at(1 + plane))) return keys.at(1 + plane);
  return settings.has(bare) ? std::optional(bare) : std::nullopt;
}

std::array<PlaneSizes, 2> sizes_of(const Settings& settings, const SizeRules& rules) {
  Emittances emittances = rules.emittances;
  for (const Index plane : {0, 1}) {
    if (!emittances.at(plane)) emittances.at(plane) = in_plane(settings, emittance_keys, plane);
    if (rules.match && !emittances.at(plane))
      refuse_missing(settings, emittance_keys.at(1 + plane));
  }
  if (rules.match)
    refuse_any(settings, {beta_keys, alpha_keys, rms_keys, slope_keys}, "beam.matched");
  auto sizes = rules.match
                   ? rules.match({emittances[0].value_or(0), emittances[1].value_or(0)})
                   : std::array{given_sizes(settings, 0, emittances[0], rules.default_beta),
                                given_sizes(settings, 1, emittances[1], rules.default_beta)};
  for (const Index plane : {0, 1}) {
    const double mismatch = in_plane(settings, mismatch_keys, plane).value_or(1);
    sizes.at(plane).rms *= mismatch;
    sizes.at(plane).slope *= mismatch;
  }
  return sizes;
}

FoundBeam load_beam(const Settings& settings, const SizeRules& rules,
                    std::unique_ptr<Beam> from_file, Remarks& remarks) {
  for (const char* key : {"beam.f0", "beam.file"}) {
    if (settings.has(key))
      refuse_sizes(settings, key, rules.match || rules.emittances[0] || rules.emittances[1]);
  }
  FoundBeam found{std::move(from_file), 1};
  if (settings.has("beam.f0")) {
    found = formula_beam(settings, coordinate_names, remarks);
  } else if (!found.beam) {
    found.beam = standard_beam(settings.text("beam.kind"), sizes_of(settings, rules));
  }
  found.beam->centre += given_mean(settings);
  return found;
}

}  // namespace strobeam::markers
