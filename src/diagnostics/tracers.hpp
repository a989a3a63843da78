// Test particles, which feel the field and carry no charge.
#pragma once

#include "base/output.hpp"
#include "base/stored_state.hpp"
#include "case/settings.hpp"

namespace strobeam {

/// One key for each coordinate, such as "tracers.x".
std::vector<Setting> tracer_settings(std::span<const std::string_view> keys);

struct TracerPoints {
  Index dimensions = 1;
  std::vector<double> values;  ///< [tracer][coordinate]

  [[nodiscard]] Index count() const { return std::ssize(values) / dimensions; }
};

/// A list of one number serves every tracer, and a missing list is zeros.
TracerPoints load_tracers(const Settings& settings, std::span<const std::string_view> keys);

Table tracers_table(const Variable& clock, std::vector<Variable> coordinates, Index count);

/// Holds a few megabytes of the tracers' paths, since a run may start again and improve them.
class TracerLog {
 public:
  /// The next multiple of `spacing` that it lacks.
  [[nodiscard]] double next_time(double spacing) const;
  /// The values are [tracer][coordinate], and then one for each further variable of the table.
  void add(double time, std::span<const double> values);
  [[nodiscard]] bool is_full() const;
  void start_again() { held_.clear(); }
  /// Gives out what it holds up to `time`.
  Records take(const Table& table, double time);

  /// With the tracers' present `state`, which `load` returns.
  [[nodiscard]] SavedArray save(std::span<const double> state) const;
  std::vector<double> load(const StoredState& stored, Index values);

 private:
  struct Row {
    double time;
    std::vector<double> values;
  };

  double given_out_to_ = -1;
  std::vector<Row> held_;
};

}  // namespace strobeam
