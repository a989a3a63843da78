#include "diagnostics/tracers.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/time_keeper.hpp"

namespace strobeam {

std::vector<Setting> tracer_settings(std::span<const std::string_view> keys) {
  std::vector<Setting> all;
  for (const std::string_view key : keys)
    all.push_back({key, Setting::Numbers{},
                   all.empty() ? "where each test particle starts, as a list" : "likewise"});
  return all;
}

TracerPoints load_tracers(const Settings& settings, std::span<const std::string_view> keys) {
  const auto list = [&](std::string_view key) { return settings.get<std::vector<double>>(key); };
  const std::string_view longest =
      std::ranges::max(keys, {}, [&](std::string_view key) { return list(key).size(); });
  const std::size_t count = list(longest).size();
  TracerPoints points{std::ssize(keys), std::vector<double>(count * keys.size())};
  for (std::size_t a = 0; a < keys.size(); ++a) {
    const std::vector<double> values = list(keys[a]);
    if (values.size() > 1 && values.size() != count)
      refuse("{} has {} values, and {} has {}; give as many, or one for all",
             settings.where(keys[a]), values.size(), longest, count);
    for (std::size_t k = 0; k < count && !values.empty(); ++k)
      points.values[k * keys.size() + a] = values[k % values.size()];
  }
  return points;
}

Table tracers_table(const Variable& clock, std::vector<Variable> coordinates, Index count) {
  for (Variable& coordinate : coordinates) coordinate.shape = {{"tracer", count}};
  coordinates.insert(coordinates.begin(), clock);
  return {tracers_name, "Strobeam tracers", std::move(coordinates)};
}

double TracerLog::next_time(double spacing) const {
  const double last = held_.empty() ? given_out_to_ : held_.back().time;
  return last < 0 ? 0 : next_multiple(spacing, last);
}

void TracerLog::add(double time, std::span<const double> values) {
  held_.push_back({time, {values.begin(), values.end()}});
}

bool TracerLog::is_full() const {
  constexpr std::size_t most_values = 1 << 18;
  return !held_.empty() && held_.size() * (held_[0].values.size() + 8) > most_values;
}

Records TracerLog::take(const Table& table, double time) {
  Records records{table.file, {{table.clock().name, {}}}};
  const auto end =
      std::ranges::find_if(held_, [&](const Row& row) { return is_before(time, row.time); });
  const auto variables = std::span(table.variables).subspan(1);
  const std::size_t dimensions = std::ranges::count_if(
      variables, [](const Variable& variable) { return !variable.shape.empty(); });
  const std::size_t of_tracers = dimensions * variables[0].shape[0].length;
  for (const Row& row : std::span(held_.begin(), end)) {
    records.arrays[table.clock().name].push_back(given_out_to_ = row.time);
    for (std::size_t k = 0; k < row.values.size(); ++k) {
      const std::size_t own = k < of_tracers ? k % dimensions : dimensions + k - of_tracers;
      records.arrays[variables[own].name].push_back(row.values[k]);
    }
  }
  held_.erase(held_.begin(), end);
  return records;
}

SavedArray TracerLog::save(std::span<const double> state) const {
  std::vector<Row> rows{{given_out_to_, {state.begin(), state.end()}}};
  rows.insert(rows.end(), held_.begin(), held_.end());
  const std::size_t width = rows.back().values.size();
  return {"tracers",
          "a time and the tracers: first the last time given out and the present state, then each "
          "row that is held",
          {{"tracers_row", std::ssize(rows)}, {"tracers_entry", static_cast<Index>(1 + width)}},
          [rows, width](const RecordSink& sink) {
            for (Row row : rows) {
              row.values.resize(width);
              row.values.insert(row.values.begin(), row.time);
              sink(row.values);
            }
          }};
}

std::vector<double> TracerLog::load(const StoredState& stored, Index values) {
  const std::vector<Dimension> shape = stored.shape("tracers");
  require_of_checkpoint(shape.at(1).length > values);
  held_.clear();
  for (Index k = 0; k < shape[0].length; ++k) {
    const std::vector<double> record = stored.record("tracers", k);
    add(record[0], std::span(record).subspan(1));
  }
  Row first = std::move(held_.at(0));
  held_.erase(held_.begin());
  given_out_to_ = first.time;
  first.values.resize(values);
  return std::move(first.values);
}

}  // namespace strobeam
