#include "analysis/match.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <ranges>

#include "analysis/least_squares.hpp"
#include "base/fail.hpp"
#include "case/constants.hpp"
#include "case/text.hpp"
#include "case/units.hpp"
#include "model/model.hpp"
#include "run/placement.hpp"
#include "run/reporter.hpp"
#include "run/resources.hpp"

namespace strobeam {
namespace {

using NamedValues = std::map<std::string, double>;

/// Relative, where a quantity has a size of its own.
double miss_of(const std::string& name, double found, double wanted) {
  if (name.starts_with("beta") || name.ends_with("_rms") || name == "kinetic_energy")
    return std::log(found / wanted);
  constexpr double millimetre = 1e-3;
  if (name.ends_with("_mean")) return (found - wanted) / std::hypot(wanted, millimetre);
  return (found - wanted) / (name.starts_with("alpha") ? std::hypot(wanted, 1) : 1);
}

double length_of(const std::vector<double>& misses) {
  return std::sqrt(std::inner_product(misses.begin(), misses.end(), misses.begin(), 0.0));
}

/// The history's last row, from a run that writes nothing.
NamedValues last_row(const Settings& settings, const RunOptions& options,
                     std::vector<std::string>& warnings) {
  struct Hearer : Listener {
    void warn(const Warning& warning) override { heard[warning.topic] = warning.text; }
    std::map<std::string, std::string> heard;
  } hearer;
  const Ranks alone;
  const auto plan = make_plan(settings);
  for (const Warning& warning : plan->remarks.warnings) hearer.warn(warning);
  const Placement placement = place(options, alone);
  check_memory(*plan, 1, placement);
  const auto solver =
      plan->solver({*placement.backend, placement.device, alone, hearer,
                    static_cast<double>(placement.backend->free_memory(placement.device))});
  NamedValues last;
  const auto keep = [&](std::span<const double> row) {
    for (const Variable& column : plan->history.variables) {
      last[column.name] = row[0];
      row = row.subspan(column.size());
    }
  };
  solver->initialise();
  for (const double target : plan->snapshots) {
    do {
      if (solver->has_ended())
        refuse(
            "the beam is wholly lost, so it meets no target; widen the pipe, or start from other "
            "values");
      solver->advance_towards(target, keep);
    } while (solver->position().time < target);
  }
  warnings.clear();
  for (const auto& entry : hearer.heard) warnings.push_back(entry.second);
  return last;
}

class Matcher {
 public:
  Matcher(Settings settings, const std::vector<std::string>& varied,
          const std::vector<std::string>& targets)
      : base_(std::move(settings)) {
    for (const std::string& key : varied) add_unknown(usual_spelling(trimmed(key)));
    for (const std::string& target : targets) add_target(target);
    const NamedValues known = predicted(values_);
    for (const Matched::Target& target : targets_) {
      if (known.contains(target.name) && std::isfinite(known.at(target.name))) continue;
      part_ = OpticsPart::first_period;
      refuse("--target: this case has no {} to match; give one of {}", target.name,
             fmt::join(std::views::keys(predicted(values_)), ", "));
    }
  }

  Matched solve(const RunOptions& options) {
    Reporter reporter(true, options);
    Matched matched;
    matched.is_reached = search();
    NamedValues found = predicted(values_);
    // The envelope equation keeps the emittances. So each run shows what it misses, and it is
    // solved again with that added.
    constexpr int most_runs = 6;
    const double tolerance = base_.number("solver.tolerance");
    for (bool is_solved = matched.is_reached; is_solved && part_ == OpticsPart::whole_run;) {
      const NamedValues row = last_row(with(values_), options, matched.warnings);
      for (const auto& [name, value] : found = predicted(values_)) {
        if (row.contains(name)) corrections_[name] += row.at(name) - value;
      }
      const double miss = length_of(misses_of(found = predicted(values_)));
      reporter.note(fmt::format("run {} misses the targets by {:.2g}", ++matched.runs, miss));
      matched.is_reached = miss < 3 * tolerance;
      if (miss < tolerance || matched.runs == most_runs) break;
      is_solved = descend(values_);
      if (!is_solved) std::tie(found, matched.is_reached) = std::pair{predicted(values_), false};
    }
    matched.settings = with(values_);
    for (std::size_t k = 0; k < keys_.size(); ++k)
      matched.values.emplace_back(keys_[k], values_[k]);
    for (const auto& [name, wanted, unused] : targets_)
      matched.targets.push_back({name, wanted, found.at(name)});
    return matched;
  }

 private:
  void add_unknown(const std::string& key) {
    const auto name = constant_name(key);
    const bool is_number =
        name ? base_.constants.contains(*name)
             : std::holds_alternative<Setting::Number>(base_.declaration(key, "--vary").kind) &&
                   base_.has(key);
    if (!is_number || std::ranges::count(keys_, key) > 0)
      refuse(
          "--vary {}: name each number once, and give it a first value in the case; for a lens's "
          "strength use a constant",
          key);
    keys_.push_back(key);
    values_.push_back(name ? base_.constants.at(*name) : base_.number(key));
    constexpr double scale_of_zero = 0.1;
    scales_.push_back(values_.back() != 0 ? std::abs(values_.back()) : scale_of_zero);
  }

  void add_target(const std::string& text) {
    const std::size_t equals = text.find('=');
    if (equals == std::string::npos)
      refuse("--target {}: write NAME=VALUE, such as beta_x=0.06", text);
    const std::string name = trimmed(text.substr(0, equals));
    const std::string where = "--target " + name;
    const auto column = std::ranges::find(base_.model->columns, name, &Variable::name);
    const bool is_column = column != base_.model->columns.end();
    const double wanted = evaluate(
        base_, without_unit(text.substr(equals + 1), is_column ? column->units : "", where), where);
    if (!std::isfinite(miss_of(name, 1, wanted)) ||
        std::ranges::count(targets_, name, &Matched::Target::name) > 0)
      refuse("{}: give it once, and a size or a beta above zero", where);
    targets_.push_back({name, wanted});
    part_ = std::max(part_, is_column                       ? OpticsPart::whole_run
                            : name.starts_with("depressed") ? OpticsPart::first_period
                                                            : part_);
  }

  [[nodiscard]] Settings with(const std::vector<double>& values) const {
    Settings settings = base_;
    for (std::size_t k = 0; k < keys_.size(); ++k)
      override_setting(settings, keys_[k], fmt::format("{}", values[k]), "--vary");
    return settings;
  }

  [[nodiscard]] NamedValues predicted(const std::vector<double>& values) const {
    Optics optics = optics_of(with(values), part_);
    std::erase_if(optics.figures, [](const auto& entry) {
      return entry.first.find("tune") == std::string::npos &&
             !entry.first.starts_with("chromaticity") && entry.first != "r56" &&
             entry.first != "slip_factor";
    });
    optics.figures.merge(optics.at_end);
    for (const auto& [name, correction] : corrections_) optics.figures[name] += correction;
    return optics.figures;
  }

  [[nodiscard]] std::vector<double> misses_of(const NamedValues& found) const {
    std::vector<double> misses;
    for (const Matched::Target& target : targets_) {
      constexpr double hopeless = 1e3;
      const double miss = found.contains(target.name)
                              ? miss_of(target.name, found.at(target.name), target.wanted)
                              : NAN;
      misses.push_back(std::abs(miss) < hopeless ? miss : hopeless);
    }
    return misses;
  }

  /// A case that is refused, as an unstable one is, misses everything.
  [[nodiscard]] std::vector<double> misses_at(const std::vector<double>& values) const {
    try {
      return misses_of(predicted(values));
    } catch (const Error&) {
      return misses_of({});
    }
  }

  /// Keeps what it finds from `start`, if that is better. Returns whether the targets are met. With
  /// more of them than unknowns they can be met only to the tolerance.
  bool descend(const std::vector<double>& start) {
    const auto found =
        least_squares([&](const auto& values) { return misses_at(values); }, start, scales_);
    const double miss = length_of(misses_at(found));
    if (miss < 0.999 * length_of(misses_at(values_))) values_ = found;
    return miss < (targets_.size() > keys_.size() ? base_.number("solver.tolerance") : 1e-6);
  }

  /// From the case's own values, and then from others ever farther around them.
  bool search() {
    const std::vector<double> first = values_;
    constexpr int most_starts = 24;
    std::mt19937 random(1);
    for (int k = 0; k < most_starts; ++k) {
      std::vector<double> start = first;
      for (std::size_t a = 0; a < start.size(); ++a) {
        const double step =
            (0x1p-31 * static_cast<double>(random()) - 1) * std::sqrt(1.0 * k / most_starts);
        start[a] = first[a] != 0 ? first[a] * std::pow(3, step) : scales_[a] * step;
      }
      if (descend(start)) return true;
    }
    return false;
  }

  Settings base_;
  std::vector<std::string> keys_;
  std::vector<double> values_;
  std::vector<double> scales_;
  std::vector<Matched::Target> targets_;
  OpticsPart part_ = OpticsPart::without_charge;
  NamedValues corrections_;
};

}  // namespace

Optics optics_of(const Settings& settings, OpticsPart part) {
  check_complete(settings);
  const auto optics = model_of(settings).studies.optics;
  if (optics == nullptr)
    refuse(
        "{}: the {} model has no lattice, and so no optics; give a case with model.kind = "
        "\"channel\"",
        settings.source, settings.model->name);
  return optics(settings, part);
}

Matched match_case(const Settings& settings, const std::vector<std::string>& varied,
                   const std::vector<std::string>& targets, const RunOptions& options) {
  return Matcher(settings, varied, targets).solve(options);
}

}  // namespace strobeam
