#include <H5Cpp.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "base/fail.hpp"
#include "base/library_lock.hpp"
#include "particles/particle_file.hpp"
#include "particles/particle_rows.hpp"

namespace strobeam {
namespace {

/// What the readers need beyond HDF5's C++ interface. Objects are named by their paths.
class Hdf5Reader : public H5::H5File {
 public:
  explicit Hdf5Reader(const std::string& path) : H5File(path, H5F_ACC_RDONLY) {}

  /// Unlike `nameExists`, it takes a path of which any part may be missing.
  [[nodiscard]] bool has(const std::string& object) const {
    return H5Oexists_by_name(getId(), object.c_str(), H5P_DEFAULT) > 0;
  }

  /// None for a dataset.
  [[nodiscard]] std::vector<std::string> children(const std::string& path) const {
    if (!has(path) || childObjType(path) != H5O_TYPE_GROUP) return {};
    const H5::Group group = openGroup(path);
    std::vector<std::string> names(group.getNumObjs());
    for (std::size_t k = 0; k < names.size(); ++k) names[k] = group.getObjnameByIdx(k);
    return names;
  }

  [[nodiscard]] std::optional<double> number(const std::string& object, const char* name) const {
    const auto found = single_attribute(object, name);
    if (!found) return std::nullopt;
    double value = 0;
    found->read(H5::PredType::NATIVE_DOUBLE, &value);
    return value;
  }

  [[nodiscard]] std::optional<std::string> text(const std::string& object, const char* name) const {
    const auto found = single_attribute(object, name);
    if (!found || found->getTypeClass() != H5T_STRING) return std::nullopt;
    std::string value;
    found->read(found->getStrType(), value);
    return value;
  }

  [[nodiscard]] hssize_t length(const std::string& dataset) const {
    return openDataSet(dataset).getSpace().getSimpleExtentNpoints();
  }

  [[nodiscard]] std::vector<double> values(const std::string& dataset) const {
    std::vector<double> all(length(dataset));
    openDataSet(dataset).read(all.data(), H5::PredType::NATIVE_DOUBLE);
    return all;
  }

 private:
  [[nodiscard]] std::optional<H5::Attribute> single_attribute(const std::string& object,
                                                              const char* name) const {
    if (H5Aexists_by_name(getId(), object.c_str(), name, H5P_DEFAULT) <= 0) return std::nullopt;
    const H5::Attribute found = childObjType(object) == H5O_TYPE_GROUP
                                    ? openGroup(object).openAttribute(name)
                                    : openDataSet(object).openAttribute(name);
    return found.getSpace().getSimpleExtentNpoints() == 1 ? std::optional(found) : std::nullopt;
  }
};

/// The group of one species.
class SpeciesGroup {
 public:
  SpeciesGroup(const Hdf5Reader& file, std::string group)
      : file_(file), group_(std::move(group)), count_(length_of(group_ + "/position/x")) {
    if (count_ > most_particles)
      refuse("{} has {} particles, and the limit is {}; give a sample of them", file.getFileName(),
             count_, most_particles);
  }

  /// ImpactX's offsets place the reference orbit in the hall, and are no part of the beam.
  [[nodiscard]] bool is_impactx() const { return attribute("beta_gamma_ref") > 0; }
  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] bool has(const std::string& name) const { return file_.has(group_ + "/" + name); }
  [[nodiscard]] double attribute(const char* name) const {
    return file_.number(group_, name).value_or(0);
  }

  /// In SI units, and with any offset. A record that is missing is `otherwise`, if that is given.
  [[nodiscard]] std::vector<double> record(const std::string& name,
                                           std::optional<double> otherwise = {}) const {
    if (otherwise && !has(name)) return std::vector(count_, *otherwise);
    std::vector<double> values = component(name);
    const std::size_t slash = std::min(name.find('/'), name.size());
    if (const std::string offset = name.substr(0, slash) + "Offset" + name.substr(slash);
        !is_impactx() && has(offset))
      std::ranges::transform(values, component(offset), values.begin(), std::plus());
    return values;
  }

 private:
  /// A constant is a group with a value and a shape.
  [[nodiscard]] Index length_of(const std::string& path) const {
    if (!file_.has(path))
      refuse("{} has no {}, so it is not a whole beam; write it again", file_.getFileName(), path);
    if (!file_.number(path, "value")) return file_.length(path);
    return static_cast<Index>(std::clamp(file_.number(path, "shape").value_or(0), 0.0, 1e18));
  }

  [[nodiscard]] std::vector<double> component(const std::string& name) const {
    const std::string path = group_ + "/" + name;
    if (length_of(path) != count_)
      refuse("{} is damaged: {} has {} values for {} particles; write it again",
             file_.getFileName(), path, length_of(path), count_);
    const auto constant = file_.number(path, "value");
    std::vector<double> values = constant ? std::vector(count_, *constant) : file_.values(path);
    const auto unit = file_.number(path, "unitSI");
    if (!unit && (name.starts_with("position") || name.starts_with("momentum")))
      refuse("{}: {} has no unitSI, so its unit is unknown; write it again with one",
             file_.getFileName(), path);
    for (double& value : values) value *= unit.value_or(1);
    return values;
  }

  const Hdf5Reader& file_;
  std::string group_;
  Index count_;
};

std::string species_path(const Hdf5Reader& file) {
  std::string base = file.text("/", "basePath").value_or("/");
  if (const auto mark = base.find("%T"); mark != std::string::npos) {
    const auto iterations = file.children(base.substr(0, mark));
    const auto last = std::ranges::max_element(
        iterations, {}, [](const std::string& name) { return std::strtod(name.c_str(), nullptr); });
    if (last == iterations.end())
      refuse("{} holds no iteration yet; give a file with a beam", file.getFileName());
    base.replace(mark, 2, *last);
  }
  std::string group = base + "/" + file.text("/", "particlesPath").value_or("");
  if (file.has(group + "/position")) return group;
  std::vector<std::string> species = file.children(group);
  std::erase_if(species, [&](const std::string& name) {
    return !file.has(fmt::format("{}/{}/position", group, name));
  });
  if (species.size() == 1) return group + "/" + species[0];
  if (species.empty())
    refuse("{} holds no openPMD particles; give such a file, or a table", file.getFileName());
  refuse("{} holds the species {}, and a beam has one; write that one alone", file.getFileName(),
         fmt::join(species, ", "));
}

/// Takes the particles that are alive, with their momenta over `momentum`.
void take_living(const SpeciesGroup& group, const std::vector<double>& weights,
                 const std::vector<double>& status, double momentum, Particles& particles) {
  for (Index k = 0; k < group.count(); ++k) {
    if (status[k] == 1) particles.weights.push_back(weights[k]);
  }
  particles.points.resize(particles.weights.size());
  particles.lost = group.count() - particles.size();
  const std::array names{"position/x", "momentum/x", "position/y", "momentum/y"};
  for (std::size_t a = 0; a < names.size(); ++a) {
    const std::vector<double> values = group.record(names.at(a));
    for (Index k = 0, taken = 0; k < group.count(); ++k) {
      if (status[k] == 1) particles.points[taken++].at(a) = values[k] / (a % 2 == 0 ? 1 : momentum);
    }
  }
}

Particles from_impactx(const SpeciesGroup& group) {
  Particles particles{.format = "ImpactX's openPMD", .dropped = {"t"}};
  Particle& reference = particles.reference;
  reference = {group.attribute("mass_ref") * light_speed * light_speed / elementary_charge,
               group.attribute("charge_ref") / elementary_charge};
  reference.set_momentum(reference.mass * group.attribute("beta_gamma_ref"));
  const std::vector<double> weights = group.record("weighting", 1);
  take_living(group, weights, std::vector<double>(group.count(), 1), 1, particles);
  for (const double t : group.record("position/t", 0))
    particles.places.push_back(-reference.beta() * t);
  if (group.has("weighting")) particles.real_count = std::reduce(weights.begin(), weights.end());
  for (const double pt : group.record("momentum/t", 0))
    particles.deltas.push_back(reference.delta_at(-pt * reference.momentum()));
  return particles;
}

/// A beam that was saved at one time goes straight on, or back, to the plane of its mean z.
void drift_to_one_plane(const SpeciesGroup& group, const std::vector<double>& status,
                        Particles& particles) {
  const std::vector<double> z = group.record("position/z", 0);
  RunningSpread along;
  for (Index k = 0, taken = 0; k < group.count(); ++k) {
    if (status[k] == 1) along.add(z[k], std::abs(particles.weights[taken++]) + 1e-200);
  }
  particles.is_drifted = along.rms() > 1e-12 * std::abs(along.mean);
  if (!particles.is_drifted) return;
  const std::vector<double> forward = group.record("momentum/z");
  for (const Index plane : {0, 1}) {
    const std::vector<double> across = group.record(plane == 0 ? "momentum/x" : "momentum/y");
    for (Index k = 0, taken = 0; k < group.count(); ++k) {
      if (status[k] == 1)
        particles.points[taken++].at(2 * plane) += (along.mean - z[k]) * across[k] / forward[k];
    }
  }
}

/// By when each crosses the plane of the mean z, about the mean of that.
void find_places(const SpeciesGroup& group, const std::vector<double>& status,
                 Particles& particles) {
  const std::vector<double> z = group.record("position/z", 0);
  const std::vector<double> time = group.record("time", 0);
  const Particle& reference = particles.reference;
  RunningSpread along;
  RunningSpread moment;
  for (Index k = 0, taken = 0; k < group.count(); ++k) {
    if (status[k] != 1) continue;
    along.add(z[k], std::abs(particles.weights[taken]) + 1e-200);
    moment.add(time[k], std::abs(particles.weights[taken++]) + 1e-200);
  }
  for (Index k = 0, taken = 0; k < group.count(); ++k) {
    if (status[k] != 1) continue;
    const double delta = particles.deltas.empty() ? 0 : particles.deltas[taken];
    const auto& [x, px, y, py] = particles.points[taken++];
    const double forward = std::sqrt(1 - (px * px + py * py) / std::pow(1 + delta, 2));
    particles.places.push_back((z[k] - along.mean) * reference.slowness(delta) / forward -
                               reference.beta() * light_speed * (time[k] - moment.mean));
  }
}

Particles from_beam_physics(const SpeciesGroup& group, const std::string& species,
                            const Particle& given, const std::string& where) {
  Particles particles{.format = "openPMD BeamPhysics", .dropped = {"z", "time"}};
  const std::vector<double> weights = group.record("weight", 1);
  const std::vector<double> status = group.record("particleStatus", 1);
  const std::vector<double> forward = group.record("momentum/z");
  const bool has_weights = std::ranges::count(weights, 0) < group.count();
  RunningSpread spread;
  Index backward = 0;
  for (Index k = 0; k < group.count(); ++k) {
    if (status[k] != 1) continue;
    spread.add(forward[k], has_weights ? weights[k] : 1);
    backward += static_cast<Index>(!(forward[k] > 0));
  }
  if (backward > 0) {
    refuse(
        "{} is not a paraxial beam: {} of its particles do not move forward; give the beam after "
        "it has been accelerated",
        where, backward);
  }
  take_living(group, weights, status, spread.mean, particles);
  // A pz that is the same for all is a paraxial code's, which means the whole momentum by it.
  const bool is_paraxial = spread.rms() < 1e-12 * spread.mean;
  for (Index k = 0, taken = 0; k < group.count() && !is_paraxial; ++k) {
    if (status[k] != 1) continue;
    const auto& point = particles.points[taken++];
    particles.deltas.push_back(std::hypot(point[1], point[3], forward[k] / spread.mean) - 1);
  }
  drift_to_one_plane(group, status, particles);
  const auto known = species_named(species);
  particles.reference = {known ? known->mass : given.mass, known ? known->charge : given.charge};
  particles.reference.set_momentum(spread.mean * light_speed / elementary_charge);
  if (particles.reference.mass > 0) find_places(group, status, particles);
  if (group.has("weight"))
    particles.charge = std::abs(std::reduce(particles.weights.begin(), particles.weights.end()));
  return particles;
}

/// What the Python package makes of arrays: a dataset for each column of a table.
Particles from_arrays(const Hdf5Reader& file, const Particle& given) {
  std::vector<TableColumn> columns;
  std::vector<std::vector<double>> arrays;
  for (const std::string& name : file.children("/")) {
    const std::vector<TableColumn> named = columns_in(name, ' ');
    if (named.size() != 1 || named[0].role == TableColumn::Role::other) continue;
    columns.push_back(named[0]);
    if (arrays.emplace_back(file.values(name)).size() != arrays[0].size())
      refuse("{} is damaged: its arrays differ in length", file.getFileName());
  }
  if (!has_every_coordinate(columns))
    refuse("{} is damaged: it lacks a coordinate", file.getFileName());
  settle_units(columns, {.needs_units = false}, "beam.particles");
  ParticleRows rows(columns);
  std::vector<double> row(columns.size());
  for (std::size_t k = 0; k < arrays[0].size(); ++k) {
    std::ranges::transform(arrays, row.begin(), [&](const auto& values) { return values[k]; });
    rows.add(row);
  }
  Particles particles{.format = "arrays"};
  rows.move_to(particles, given);
  return particles;
}

}  // namespace

Particles read_openpmd(const std::filesystem::path& path, const Particle& given) try {
  const std::scoped_lock lock(LibraryLock::get());  // netCDF calls the same library.
  H5::Exception::dontPrint();
  const Hdf5Reader file(path);
  if (file.text("/", "title") == "Strobeam particles") return from_arrays(file, given);
  const std::string species = species_path(file);
  const SpeciesGroup group(file, species);
  if (group.is_impactx()) return from_impactx(group);
  if (file.text("/", "openPMDextension").value_or("").find("BeamPhysics") == std::string::npos)
    refuse(
        "{} is neither openPMD BeamPhysics nor from ImpactX; convert it to one of those, or to a "
        "table",
        path.string());
  return from_beam_physics(group, file.text(species, "speciesType").value_or(""), given,
                           path.string());
} catch (const H5::Exception& error) {
  refuse("{} is cut short or damaged ({}); copy or write it again", path.string(),
         error.getDetailMsg());
}

}  // namespace strobeam
