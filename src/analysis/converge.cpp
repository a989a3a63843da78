#include "analysis/converge.hpp"

#include <cmath>
#include <numbers>

#include "analysis/study.hpp"
#include "case/case_reader.hpp"
#include "case/constants.hpp"
#include "io/files.hpp"
#include "io/format_version.hpp"
#include "io/json.hpp"
#include "io/run_folder.hpp"
#include "core/fail.hpp"
#include "models/planar/grid/plan.hpp"
#include "models/planar/grid/scheme_choice.hpp"
#include "run/run_case.hpp"

namespace strobeam {
namespace {

constexpr const char* table_name = "converge.json";

Plan rough_plan(const Settings& settings) {
  return make_plan(settings, {.survey_points = 128});
}

/// Four settings refined at once multiply the cost by 16 if each is halved, so they take half
/// steps.
double level_ratio(const Plan& first) {
  return first.settings.tolerance > 0 ? std::numbers::sqrt2 : 2;
}

/// The case of `first`, with `doublings` more levels of resolution.
Settings refined(const Plan& first, int doublings, bool in_space) {
  Settings settings = first.settings;
  const auto knobs = first.scheme->cost(first.problem, 1).resolution;
  for (const Knob& knob : knobs) {
    const double ratio =
        knob.kind == Knob::in_space && !in_space ? 1 : std::pow(level_ratio(first), doublings);
    const double value =
        knob.kind == Knob::count_in_time ? std::round(knob.value * ratio) : knob.value / ratio;
    override_setting(settings, knob.key, fmt::format("{}", value), "--levels");
  }
  if (!knobs.empty()) return settings;
  const Index factor = Index{1} << doublings;
  if (in_space)
    override_setting(settings, "grid.n", std::to_string(settings.n * factor), "--levels");
  if (settings.steps > 0)
    override_setting(settings, "time.steps", std::to_string(settings.steps * factor), "--levels");
  settings.dt /= static_cast<double>(factor);
  // The unit step of the other schemes already shrinks with the spacing.
  if (!in_space || first.scheme->fast_time == FastTime::followed)
    settings.cfl /= static_cast<double>(factor);
  return settings;
}

Settings with_scheme(Settings settings, const std::string& scheme, double cfl) {
  settings.scheme = scheme;
  for (const Setting& setting : all_settings()) {
    if (is_about_tolerance(setting)) unset(settings, setting);
  }
  settings.prepared = true;
  settings.precision = "double";
  settings.cfl = cfl;
  settings.dt = 0;
  settings.steps = 0;
  return settings;
}

double cost_of(const Settings& settings) {
  const Plan plan = rough_plan(settings);
  return nanoseconds_per_time(*plan.scheme, plan.problem, plan.dt);
}

Settings reference_for(const Plan& first, int levels, bool in_space) {
  using References = ReferenceSchemes;
  const SchemeFacts& scheme = *first.scheme;
  const Settings finest = refined(first, levels - 1, in_space);
  // When only the step is refined, a finite-difference scheme tends to its own grid's solution.
  const bool tends_to_truth = in_space || scheme.fast_time != FastTime::on_planes;
  if (!finest.self_field && tends_to_truth) return with_scheme(finest, References::linear, 0);

  if (finest.tolerance > 0) return refined(first, levels + 1, in_space);
  Settings finer = refined(first, in_space ? levels : levels + 2, in_space);
  if (!tends_to_truth || scheme.accuracy.order_in_epsilon || scheme.name == References::following)
    return finer;

  // A second-order run one level finer would bias the last order; a high-order one does not.
  const bool fourth_order = scheme.accuracy.order_in_time >= 4;
  if (in_space && !fourth_order) finer = with_scheme(finest, References::on_planes, 0);
  Settings following = with_scheme(in_space && fourth_order ? finer : finest, References::following,
                                   fourth_order ? 0.5 : 1);
  // Steps that follow the fast time may be so short that the reference needs short ones too.
  if (scheme.fast_time == FastTime::followed)
    following.cfl = std::min(1.0, 4 * rough_plan(finest).dt / rough_plan(following).dt);
  const bool feasible = finest.end / finest.epsilon < 1e6;
  return feasible && cost_of(following) < cost_of(finer) ? following : finer;
}

Summary run_to_end(const Settings& settings, const RunOptions& options, const Study& study) {
  Summary summary;
  if (!study.must_stop()) summary = run_case(settings, options, Ranks());
  if (summary.status != "complete")
    fail(ExitCode::stopped, "stopped in {}; run again with --resume", options.folder.string());
  return summary;
}

}  // namespace

std::vector<ConvergenceSeries> run_convergence(const Settings& base,
                                               const std::vector<std::string>& variations,
                                               bool in_space, int levels,
                                               const RunOptions& options) {
  const Study study(options);
  std::vector<ConvergenceSeries> all;
  std::vector<Plan> firsts;
  std::vector<Settings> references;
  for (Variant& variant : expand_variations(base, variations)) {
    // The levels change numbers, which their formulas must not change back.
    std::erase_if(variant.settings.formulas,
                  [](const auto& entry) { return !constant_name(entry.first); });
    variant.settings.changed_constants.clear();
    variant.settings.fields.clear();
    variant.settings.times.clear();
    variant.settings.every = 0;
    const Plan& first = firsts.emplace_back(rough_plan(variant.settings));
    references.push_back(reference_for(first, levels, in_space));
    all.push_back({std::move(variant), first.settings.scheme, {}, {}});
  }
  OutputFolder folder(options.folder, {table_name});
  folder.check_writable(options.overwrite || options.resume);
  folder.claim(options.overwrite);

  Reporter reporter(true, options.quiet);
  for (std::size_t k = 0; k < all.size(); ++k) {
    ConvergenceSeries& series = all[k];
    const std::string prefix = series.variant.name.empty() ? "" : series.variant.name + "/";
    const RunOptions reference = study.options_for(prefix + "reference");
    reporter.note("running " + reference.folder.string());
    const Summary truth = run_to_end(references[k], reference, study);
    series.reference =
        truth.scheme == ReferenceSchemes::linear
            ? truth.scheme
            : fmt::format("{}, n = {}, {} steps", truth.scheme, references[k].n, truth.steps);
    for (int level = 0; level < levels; ++level) {
      const Settings settings = refined(firsts[k], level, in_space);
      const RunOptions one = study.options_for(fmt::format("{}level{}", prefix, level));
      reporter.note("running " + one.folder.string());
      const Summary summary = run_to_end(settings, one, study);
      const Comparison comparison = compare_runs(one.folder, reference.folder);
      Level now{settings.n,
                summary.steps,
                settings.end / static_cast<double>(summary.steps),
                summary.seconds,
                comparison.snapshots.back(),
                comparison.rms_l1,
                {}};
      if (level > 0) {
        const Level& before = series.levels.back();
        const double order = std::log(before.errors.l2 / now.errors.l2) /
                             std::log(in_space ? level_ratio(firsts[k]) : before.dt / now.dt);
        if (std::isfinite(order)) now.order = order;
      }
      series.levels.push_back(now);
    }
  }
  write_text_file(folder / table_name, convergence_json(all, in_space));
  return all;
}

std::string convergence_json(const std::vector<ConvergenceSeries>& study, bool in_space) {
  const auto or_null = [](const std::optional<double>& value) {
    return value ? Json(*value) : Json();
  };
  Json json{{"strobeam_version", STROBEAM_VERSION},
            {"format_version", format_version},
            {"refine", in_space ? "grid" : "time"}};
  for (const ConvergenceSeries& series : study) {
    Json one{
        {"varied", Json::object()}, {"scheme", series.scheme}, {"reference", series.reference}};
    for (const VariedValue& value : series.variant.values) {
      one["varied"][value.key] = value.number ? Json(*value.number) : Json(value.text);
    }
    for (const Level& level : series.levels) {
      one["levels"].push_back({{"n", level.n},
                               {"steps", level.steps},
                               {"dt", level.dt},
                               {"seconds", level.seconds},
                               {"l1", level.errors.l1},
                               {"l2", level.errors.l2},
                               {"max", level.errors.max},
                               {"rms_l1", or_null(level.rms_l1)},
                               {"order", or_null(level.order)}});
    }
    json["series"].push_back(one);
  }
  return json_text(json);
}

}  // namespace strobeam
