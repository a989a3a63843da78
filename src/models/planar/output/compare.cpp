#include "models/planar/output/studies.hpp"

#include <algorithm>
#include <cmath>

#include "backends/backend.hpp"
#include "base/fail.hpp"
#include "base/lagrange.hpp"
#include "models/planar/output/fields_file.hpp"

namespace strobeam {
namespace {

Grid common_grid(const Grid& a, const Grid& b) {
  const double spacing = std::max(a.spacing(), b.spacing());
  const double half = std::ceil(std::max(a.xi_max, b.xi_max) / spacing - 1e-6);
  if (half > 16384)
    refuse("the two boxes differ too much in size to compare; use the same grid.xi_max");
  return {2 * static_cast<Index>(half), half * spacing};
}

std::vector<double> on_grid(const FieldsReader& run, Index record, const Grid& grid) {
  const Grid& own = run.grid();
  auto field = run.filtered(record);
  if (own.n == grid.n && std::abs(own.xi_max - grid.xi_max) < 1e-12 * grid.xi_max) return field;
  const auto position = [&](Index k) { return (grid.coordinate(k) + own.xi_max) / own.spacing(); };
  std::vector<double> values(grid.n * grid.n);
#pragma omp parallel for
  for (Index i = 0; i < grid.n; ++i) {
    for (Index j = 0; j < grid.n; ++j) {
      values[i * grid.n + j] = interpolate(field.data(), own.n, own.n, position(i), position(j));
    }
  }
  return values;
}

FieldErrors errors_of(double time, const std::vector<double>& field,
                      const std::vector<double>& reference) {
  FieldErrors error;
  FieldErrors norm;
  const auto add = [](FieldErrors& sums, double value) {
    sums.l1 += std::abs(value);
    sums.l2 += value * value;
    sums.max = std::max(sums.max, std::abs(value));
  };
  for (std::size_t k = 0; k < field.size(); ++k) {
    add(error, field[k] - reference[k]);
    add(norm, reference[k]);
  }
  if (norm.max == 0)
    refuse("the reference is zero at t = {:g}, so there is no relative error", time);
  return {time, error.l1 / norm.l1, std::sqrt(error.l2 / norm.l2), error.max / norm.max};
}

bool is_on_a_runs_grid(const std::filesystem::path& path) {
  if (std::filesystem::is_directory(path)) return true;
  try {
    return FieldsReader(path).grid().n > 0;
  } catch (const Error&) {
    return false;
  }
}

/// Draws the run at the points of the other's grid.
Comparison compare_at_points(const FieldsReader& run, const std::filesystem::path& path,
                             bool is_reference) {
  const ForeignField other(path);
  if (run.times().empty()) refuse("{} holds no snapshot yet", run.path().string());
  const std::vector<double> times =
      other.times().empty() ? std::vector{run.times().back()} : other.times();
  Comparison comparison;
  for (Index k = 0; k < std::ssize(times); ++k) {
    // Another code may keep its times in single precision.
    const auto own = std::ranges::find_if(
        run.times(), [&](double t) { return std::abs(t - times[k]) <= 2e-7 * t; });
    if (own == run.times().end()) continue;
    const Sample theirs = other.record(k);
    Sample ours = theirs;
    draw_at_points(ours, run, own - run.times().begin(), {&cpu_backend()}, [] {});
    comparison.snapshots.push_back(is_reference ? errors_of(*own, ours.f, theirs.f)
                                                : errors_of(*own, theirs.f, ours.f));
  }
  if (comparison.snapshots.empty() || (comparison.snapshots.back().time == 0 && times.size() > 1))
    refuse("{} has no snapshot at a later time of {}; add {:g} to output.times",
           run.path().string(), path.string(), times.back());
  return comparison;
}

}  // namespace

Comparison compare_runs(const std::filesystem::path& run, const std::filesystem::path& reference) {
  if (!is_on_a_runs_grid(reference)) return compare_at_points(FieldsReader(run), reference, true);
  if (!is_on_a_runs_grid(run)) return compare_at_points(FieldsReader(reference), run, false);
  const FieldsReader a(run);
  const FieldsReader b(reference);
  const Grid grid = common_grid(a.grid(), b.grid());
  Comparison comparison;
  for (Index record = 0; record < std::ssize(a.times()); ++record) {
    const double time = a.times()[record];
    const auto other = std::ranges::find_if(
        b.times(), [&](double t) { return std::abs(t - time) <= 1e-11 * time; });
    if (other == b.times().end()) continue;
    comparison.snapshots.push_back(
        errors_of(time, on_grid(a, record, grid), on_grid(b, other - b.times().begin(), grid)));
  }
  // Agreement at the start alone would read as agreement of the runs.
  const bool only_start = comparison.snapshots.size() == 1 && comparison.snapshots[0].time == 0 &&
                          a.times().size() > 1 && b.times().size() > 1;
  if (comparison.snapshots.empty() || only_start) {
    refuse(
        "{} and {} have no snapshot at a common time after the start; run them with the same "
        "time.end or output.times",
        run.string(), reference.string());
  }
  return comparison;
}

}  // namespace strobeam
