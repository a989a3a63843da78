#include "analysis/converge.hpp"

#include <cmath>

#include "analysis/study.hpp"
#include "base/fail.hpp"
#include "case/constants.hpp"
#include "io/files.hpp"
#include "io/format_version.hpp"
#include "io/json.hpp"
#include "io/run_folder.hpp"
#include "model/model.hpp"
#include "run/run_case.hpp"

namespace strobeam {
namespace {

constexpr const char* table_name = "converge.json";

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
  std::vector<Ladder> ladders;
  const Model& model = model_of(base);
  if (model.studies.ladder == nullptr)
    refuse("the {} model has no convergence study; scan its settings instead", model.name);
  for (Variant& variant : expand_variations(base, variations)) {
    Settings& settings = variant.settings;
    // The levels change numbers, which their formulas must not change back.
    std::erase_if(settings.formulas, [](const auto& entry) { return !constant_name(entry.first); });
    settings.changed_constants.clear();
    for (const char* key : {"output.fields", "output.times", "output.every"})
      settings.values.erase(key);
    const Ladder& ladder = ladders.emplace_back(model.studies.ladder(settings, levels, in_space));
    all.push_back({std::move(variant), ladder.scheme, {}, {}});
  }
  OutputFolder folder(options.folder, {table_name});
  folder.check_writable(options.overwrite || options.resume);
  folder.claim(options.overwrite);

  Reporter reporter(true, options.quiet);
  for (std::size_t k = 0; k < all.size(); ++k) {
    ConvergenceSeries& series = all[k];
    const Ladder& ladder = ladders[k];
    const std::string prefix = series.variant.name.empty() ? "" : series.variant.name + "/";
    const RunOptions reference = study.options_for(prefix + "reference");
    reporter.note("running " + reference.folder.string());
    const Summary truth = run_to_end(ladder.reference.settings, reference, study);
    series.reference = ladder.exact_reference ? truth.scheme
                                              : fmt::format("{}, n = {}, {} steps", truth.scheme,
                                                            ladder.reference.size, truth.steps);
    for (int level = 0; level < levels; ++level) {
      const auto& [settings, size] = ladder.levels[level];
      const RunOptions one = study.options_for(fmt::format("{}level{}", prefix, level));
      reporter.note("running " + one.folder.string());
      const Summary summary = run_to_end(settings, one, study);
      const Comparison comparison = compare_results(one.folder, reference.folder);
      Level now{size,
                summary.steps,
                summary.time / static_cast<double>(summary.steps),
                summary.seconds,
                comparison.snapshots.back(),
                comparison.history_l1,
                {}};
      if (level > 0) {
        const Level& before = series.levels.back();
        const double order = std::log(before.errors.l2 / now.errors.l2) /
                             std::log(in_space ? ladder.ratio : before.dt / now.dt);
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
                               {"rms_l1", or_null(level.history_l1)},
                               {"order", or_null(level.order)}});
    }
    json["series"].push_back(one);
  }
  return json_text(json);
}

}  // namespace strobeam
