#include "models/planar/output/fields_file.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/fail.hpp"
#include "case/output_settings.hpp"

namespace strobeam {

Variable field_variable(const std::string& name, std::vector<Dimension> shape) {
  static const std::map<std::string, std::string> meanings{
      {"time", "time"},
      {"r", "radius"},
      {"v", "radial velocity"},
      {"xi1", "first coordinate of the rotating frame"},
      {"xi2", "second coordinate of the rotating frame"},
      {"f", "distribution in the laboratory frame"},
      {"f_filtered", "distribution in the rotating frame"},
      {"rho", "charge density"},
      {"e_self", "self field"},
      {"spectral_tail", "share of the L2 norm beyond 3/4 of the grid's highest wave number"},
      {"error_estimate", "estimate of the relative L2 error of f_filtered"}};
  return {name, meanings.at(name), "1", std::move(shape)};
}

Table fields_table(const Settings& settings, const Grid& grid) {
  Table table{fields_name, "Strobeam snapshots", {field_variable("time")}};
  for (const char* axis : {"r", "v", "xi1", "xi2"})
    table.axes.push_back({field_variable(axis), grid.axis()});
  const auto add = [&](const char* name, std::vector<Dimension> shape) {
    if (stores(settings, name)) table.variables.push_back(field_variable(name, std::move(shape)));
  };
  add("f", {{"r", grid.n}, {"v", grid.n}});
  add("f_filtered", {{"xi1", grid.n}, {"xi2", grid.n}});
  add("rho", {{"r", grid.n}});
  add("e_self", {{"r", grid.n}});
  table.variables.push_back(field_variable("spectral_tail"));
  return table;
}

Records records_of(Snapshot snapshot) {
  NamedArrays arrays{{"time", {snapshot.time}}, {"spectral_tail", {snapshot.spectral_tail}}};
  arrays["f"] = std::move(snapshot.f);
  arrays["f_filtered"] = std::move(snapshot.f_filtered);
  arrays["rho"] = std::move(snapshot.rho);
  arrays["e_self"] = std::move(snapshot.e_self);
  if (snapshot.error_estimate) arrays["error_estimate"] = {*snapshot.error_estimate};
  return {fields_name, std::move(arrays)};
}

FieldsReader::FieldsReader(const std::filesystem::path& path, std::optional<Index> records)
    : file_(std::filesystem::is_directory(path) ? path / fields_name : path, NetcdfFile::Mode::read,
            records) {
  // A run of our own may have been told not to store it.
  const bool left_out = !has("f_filtered") && has("spectral_tail");
  const auto axis = [&](const char* name) { return file_.dimensions(name).at(0); };
  const auto shape = left_out ? std::vector{axis("time"), axis("xi1"), axis("xi2")}
                              : file_.dimensions("f_filtered");
  if (shape.size() != 3 || shape[0].name != "time" || shape[1].name != "xi1" ||
      shape[2].name != "xi2") {
    refuse("{}: f_filtered must have the dimensions (time, xi1, xi2)", file_.path().string());
  }
  const auto coordinate = [&](const char* name) { return decoded(file_, name, file_.read(name)); };
  times_ =
      records ? file_.read("time", 0, std::min(*records, shape[0].length)) : coordinate("time");
  const auto first = coordinate("xi1");
  grid_ = {std::ssize(first), first.empty() ? 0 : -first[0]};
  const auto close = [&](double a, double b) { return std::abs(a - b) <= 1e-6 * grid_.xi_max; };
  if (!(grid_.xi_max > 0) || grid_.n != shape[1].length || grid_.n != shape[2].length ||
      !std::ranges::equal(first, grid_.axis(), close) ||
      !std::ranges::equal(coordinate("xi2"), first, close)) {
    refuse("{}: xi1 and xi2 must both be -xi_max + i * 2 xi_max / n, with n even",
           file_.path().string());
  }
}

std::vector<double> FieldsReader::field(const std::string& name, Index record) const {
  if (!has(name) && has("spectral_tail")) {
    refuse("{} does not hold {}; run its case again with \"{}\" in output.fields", path().string(),
           name, name);
  }
  return decoded(file_, name, file_.read(name, record, 1));
}

std::optional<double> FieldsReader::error_estimate(Index record) const {
  if (!file_.has_variable("error_estimate")) return std::nullopt;
  return file_.read("error_estimate", record, 1).at(0);
}

Snapshot FieldsReader::snapshot(Index record) const {
  if (record < 0 || record >= std::ssize(times_)) {
    refuse("{} has {} snapshots, so none with index {}", file_.path().string(), times_.size(),
           record);
  }
  const auto stored = [&](const char* name) {
    return has(name) ? field(name, record) : std::vector<double>{};
  };
  return {times_[record],
          grid_.axis(),
          stored("f"),
          stored("f_filtered"),
          stored("rho"),
          stored("e_self"),
          file_.read("spectral_tail", record, 1).at(0),
          error_estimate(record)};
}

}  // namespace strobeam
