#include "io/beam_file.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "io/netcdf_file.hpp"
#include "model/fail.hpp"

namespace strobeam {
namespace {

/// Refuses gaps, and undoes the packing that the CF conventions allow.
std::vector<double> decoded(const NetcdfFile& file, const std::string& name,
                            std::vector<double> values) {
  const auto number = [&](const char* attribute, double otherwise) {
    const auto numbers = file.attribute(name, attribute).numbers;
    return numbers.empty() ? otherwise : numbers[0];
  };
  const double fill = number("_FillValue", NetcdfFile::gap);
  const double missing = number("missing_value", fill);
  const double scale = number("scale_factor", 1);
  const double offset = number("add_offset", 0);
  for (double& value : values) {
    if (!std::isfinite(value) || value == fill || value == missing) {
      refuse(
          "\"{}\" in {} has NaN, infinite or fill values; replace them, for example with xarray's "
          "fillna(0)",
          name, file.path().string());
    }
    value = value * scale + offset;
  }
  return values;
}

struct Axis {
  std::vector<double> nodes;  ///< Ascending.
  bool reversed;

  [[nodiscard]] std::size_t in_file(std::size_t k) const {
    return reversed ? nodes.size() - 1 - k : k;
  }
};

Axis read_axis(const NetcdfFile& file, const std::string& name) {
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

SampledBeam read_beam(const std::filesystem::path& path) {
  const NetcdfFile file(path, NetcdfFile::Mode::read);
  file.check_format();
  file.check_length();
  auto shape = file.dimensions("f");
  const Index records = shape.size() == 3 && shape[0].name == "time" ? shape[0].length : 0;
  if (records > 0) shape.erase(shape.begin());
  const bool r_first = shape.size() == 2 && shape[0].name == "r" && shape[1].name == "v";
  const bool v_first = shape.size() == 2 && shape[0].name == "v" && shape[1].name == "r";
  if (!r_first && !v_first) {
    refuse(
        "\"f\" in {} must have the dimensions r and v, after time if it has records; rename or "
        "select them",
        path.string());
  }
  const Axis r = read_axis(file, "r");
  const Axis v = read_axis(file, "v");
  const auto stored =
      decoded(file, "f", records > 0 ? file.read("f", records - 1, 1) : file.read("f"));

  SampledBeam beam{r.nodes, v.nodes, {}};
  beam.f.reserve(stored.size());
  for (std::size_t i = 0; i < r.nodes.size(); ++i) {
    for (std::size_t j = 0; j < v.nodes.size(); ++j) {
      beam.f.push_back(stored[r_first ? r.in_file(i) * v.nodes.size() + v.in_file(j)
                                      : v.in_file(j) * r.nodes.size() + r.in_file(i)]);
    }
  }
  return beam;
}

}  // namespace strobeam
