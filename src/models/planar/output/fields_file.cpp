#include "models/planar/output/fields_file.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "io/cf_values.hpp"
#include "io/run_folder.hpp"
#include "core/fail.hpp"

namespace strobeam {

std::string meaning_of(const std::string& variable) {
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
      {"error_estimate", "estimated bound on the relative L2 error of f_filtered"}};
  return meanings.at(variable);
}

void define_fields(NetcdfFile& file, const Grid& grid,
                   const std::function<bool(const char*)>& stores, bool with_error_estimate,
                   const std::string& case_text) {
  const auto add = [&](const std::string& name, const std::vector<std::string>& dimensions) {
    file.add_variable(name, dimensions, meaning_of(name));
  };
  const std::array axes{"r", "v", "xi1", "xi2"};
  file.describe("Strobeam snapshots", case_text);
  file.add_dimension("time", NetcdfFile::unlimited);
  for (const char* axis : axes) {
    file.add_dimension(axis, grid.n);
    add(axis, {axis});
  }
  if (stores("f")) add("f", {"time", "r", "v"});
  if (stores("f_filtered")) add("f_filtered", {"time", "xi1", "xi2"});
  if (stores("rho")) add("rho", {"time", "r"});
  if (stores("e_self")) add("e_self", {"time", "r"});
  add("spectral_tail", {"time"});
  if (with_error_estimate) add("error_estimate", {"time"});
  add("time", {"time"});
  file.end_definitions();
  for (const char* axis : axes) file.write(axis, 0, grid.axis());
}

void append_snapshot(RecordFile& fields, const Snapshot& snapshot) {
  const Index record = fields.records();
  fields.append(1, [&](NetcdfFile& file) {
    const auto write = [&](const char* name, const std::vector<double>& values) {
      if (file.has_variable(name)) file.write(name, record, values);
    };
    write("f", snapshot.f);
    write("f_filtered", snapshot.f_filtered);
    write("rho", snapshot.rho);
    write("e_self", snapshot.e_self);
    file.write("spectral_tail", record, {&snapshot.spectral_tail, 1});
    if (snapshot.error_estimate)
      file.write("error_estimate", record, {&*snapshot.error_estimate, 1});
    file.write("time", record, {&snapshot.time, 1});
  });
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
