#include "io/beam_file.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <functional>

#include "base/fail.hpp"
#include "case/text.hpp"
#include "io/checksum.hpp"
#include "io/netcdf_file.hpp"

namespace strobeam {
namespace {

bool has_records(const std::vector<Dimension>& shape) {
  return shape.size() == 3 && (lower_case(shape[0].name) == "time" || shape[0].name == "t");
}

std::string beam_variable(const NetcdfFile& file, const std::string& wanted) {
  const auto all = file.variables();
  std::vector<std::string> fields;
  for (const std::string& name : all) {
    const auto shape = file.dimensions(name);
    const auto is_bounds = [&](const std::string& other) {
      return file.attribute(other, "bounds").text == name;
    };
    if ((shape.size() == 2 || has_records(shape)) && file.type(name) != NC_CHAR &&
        std::ranges::none_of(all, is_bounds))
      fields.push_back(name);
  }
  if (file.has_variable(wanted.empty() ? "f" : wanted)) return wanted.empty() ? "f" : wanted;
  if (wanted.empty() && file.has_variable("spectral_tail")) {
    refuse("{} is from a run that did not store f; run that again with \"f\" in output.fields",
           file.path().string());
  }
  if (wanted.empty() && fields.size() == 1) return fields[0];
  if (fields.empty()) {
    refuse(
        "{} has no variable with two dimensions; save the beam as f(r, v), or a plasma as "
        "density(x, y)",
        file.path().string());
  }
  refuse("{} has no variable \"{}\"; set beam.variable to one of \"{}\"", file.path().string(),
         wanted.empty() ? "f" : wanted, fmt::join(fields, "\", \""));
}

/// 1 for the usual names of a position, -1 for those of a velocity, and otherwise 0.
int role_of(const std::string& dimension) {
  const std::string name = " " + lower_case(dimension) + " ";
  constexpr std::string_view positions = " r x y z q radius position pos xi1 ";
  constexpr std::string_view velocities =
      " v u p vr vx vy vz ur ux uy uz pr px py pz v_r v_x p_r p_x rp xp yp r' x' y' rprime xprime "
      "velocity vel momentum xi2 ";
  return static_cast<int>(positions.find(name) != std::string_view::npos) -
         static_cast<int>(velocities.find(name) != std::string_view::npos);
}

bool r_comes_first(const BeamFile& beam, const std::filesystem::path& path,
                   const std::vector<Dimension>& shape, const std::string& r_axis) {
  const std::string& first = shape[0].name;
  const std::string& second = shape[1].name;
  const int order = r_axis.empty()
                        ? role_of(first) - role_of(second)
                        : static_cast<int>(first == r_axis) - static_cast<int>(second == r_axis);
  if (order != 0) return order > 0;
  refuse(
      "cannot tell which dimension of \"{}\" in {} is the position; set beam.r_axis to \"{}\" or "
      "\"{}\", or name them r and v",
      beam.variable, path.string(), first, second);
}

struct FileAxis {
  std::vector<double> nodes;  ///< Ascending.
  bool reversed;

  [[nodiscard]] std::size_t in_file(std::size_t k) const {
    return reversed ? nodes.size() - 1 - k : k;
  }
};

FileAxis read_axis(const NetcdfFile& file, const std::string& name) {
  if (!file.has_variable(name) || file.dimensions(name).size() != 1 ||
      file.dimensions(name)[0].name != name) {
    refuse("{} has no coordinate variable {}({}); save the beam with its coordinates",
           file.path().string(), name, name);
  }
  auto nodes = decoded(file, name, file.read(name));
  if (nodes.size() < 4) refuse("{} needs at least 4 points in {}", file.path().string(), name);
  const bool reversed = nodes.front() > nodes.back();
  if (reversed) std::ranges::reverse(nodes);
  if (std::ranges::adjacent_find(nodes, std::greater_equal<>()) != nodes.end()) {
    refuse("\"{}\" in {} must strictly rise or fall; sort the beam by it", name,
           file.path().string());
  }
  return {nodes, reversed};
}

}  // namespace

std::string checksum_of(const SampledBeam& beam) {
  std::string text;
  for (const std::vector<double>* values : {&beam.r, &beam.v, &beam.f})
    text += fmt::format("{:08x}", checksum(0, std::as_bytes(std::span(*values))));
  return text;
}

BeamFile read_beam(const std::filesystem::path& path, const BeamNames& names) {
  const NetcdfFile file(path, NetcdfFile::Mode::read);
  const bool takes_density =
      names.is_cross_section && names.variable.empty() && file.has_variable("density");
  BeamFile beam{.variable = takes_density ? "density" : beam_variable(file, names.variable)};
  if (file.text_attribute("strobeam_version"))
    beam.case_text = file.text_attribute("case").value_or("");
  auto shape = file.dimensions(beam.variable);
  if (has_records(shape)) {
    const Dimension records = shape[0];
    if (records.length == 0)
      refuse("{} has no record yet; let the run that writes it go on", path.string());
    beam.record = records.length - 1;
    if (file.has_variable(records.name))
      beam.time = decoded(file, records.name, file.read(records.name, *beam.record, 1)).at(0);
    shape.erase(shape.begin());
  }
  const auto is_called = [&](const char* name) {
    return std::ranges::count(shape, name, &Dimension::name) == 1;
  };
  if (names.is_cross_section && (shape.size() != 2 || !is_called("x") || !is_called("y")))
    refuse(
        "\"{}\" in {} must have the dimensions x and y, after time if it has records; name them so",
        beam.variable, path.string());
  if (shape.size() != 2) {
    refuse(
        "\"{}\" in {} must have the dimensions r and v, after time if it has records; select them",
        beam.variable, path.string());
  }
  const bool r_first =
      r_comes_first(beam, path, shape, names.is_cross_section ? "x" : names.r_axis);
  beam.r_axis = shape[r_first ? 0 : 1].name;
  beam.v_axis = shape[r_first ? 1 : 0].name;
  const FileAxis r = read_axis(file, beam.r_axis);
  const FileAxis v = read_axis(file, beam.v_axis);
  const auto stored =
      decoded(file, beam.variable,
              beam.record ? file.read(beam.variable, *beam.record, 1) : file.read(beam.variable));

  beam.samples = {r.nodes, v.nodes, {}};
  beam.samples.f.reserve(stored.size());
  for (std::size_t i = 0; i < r.nodes.size(); ++i) {
    for (std::size_t j = 0; j < v.nodes.size(); ++j) {
      beam.samples.f.push_back(stored[r_first ? r.in_file(i) * v.nodes.size() + v.in_file(j)
                                              : v.in_file(j) * r.nodes.size() + r.in_file(i)]);
    }
  }
  return beam;
}

}  // namespace strobeam
