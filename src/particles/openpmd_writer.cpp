#include <H5Cpp.h>

#include <numeric>

#include "base/fail.hpp"
#include "base/library_lock.hpp"
#include "io/files.hpp"
#include "particles/particle_file.hpp"

namespace strobeam {
namespace {

struct SiUnit {
  double size;
  const char* symbol;
  std::array<double, 7> dimension;  ///< Powers of length, mass, time and current first.
};

constexpr SiUnit metre{1, "m", {1}};
constexpr SiUnit electronvolt_per_c{elementary_charge / light_speed, "eV/c", {1, 1, -1}};
constexpr SiUnit second{1, "s", {0, 0, 1}};
constexpr SiUnit coulomb{1, "C", {0, 0, 1, 1}};
constexpr SiUnit plain_number{1, "1", {}};

void set_text(const H5::H5Object& object, const char* name, const std::string& text) {
  const H5::StrType type(H5::PredType::C_S1, text.size() + 1);
  object.createAttribute(name, type, H5S_SCALAR).write(type, text);
}

/// One number, or a list of so many.
template <class T>
void set_numbers(const H5::H5Object& object, const char* name, const T& first, hsize_t count = 0) {
  const auto& type =
      std::is_integral_v<T> ? H5::PredType::NATIVE_INT64 : H5::PredType::NATIVE_DOUBLE;
  object.createAttribute(name, type, count > 0 ? H5::DataSpace(1, &count) : H5::DataSpace())
      .write(type, &first);
}

void describe(const H5::H5Object& record, const SiUnit& unit) {
  set_numbers(record, "unitSI", unit.size);
  set_text(record, "unitSymbol", unit.symbol);
  set_numbers(record, "unitDimension", unit.dimension[0], unit.dimension.size());
}

}  // namespace

void write_openpmd(const std::filesystem::path& path, const Particles& particles) try {
  const Particle& reference = particles.reference;
  const auto species = reference.species();
  if (!species)
    refuse(
        "openPMD names its species, and these particles have no name; export a .tfs or .csv file");
  const std::scoped_lock lock(LibraryLock::get());  // netCDF calls the same library.
  H5::Exception::dontPrint();
  const H5::H5File file(path, H5F_ACC_TRUNC);
  for (const auto& [name, text] : {std::pair{"openPMD", "2.0.0"},
                                   {"openPMDextension", "BeamPhysics;SpeciesType"},
                                   {"dataType", "openPMD"},
                                   {"basePath", "/"},
                                   {"particlesPath", "particles"},
                                   {"software", "Strobeam"}})
    set_text(file, name, text);
  const H5::Group group = file.createGroup("particles").createGroup(species->openpmd_name);
  for (const char* name : {"position", "momentum"}) group.createGroup(name);

  // Readers need some charge, so a beam without current has one particle's.
  const double in_a_metre =
      particles.perveance / reference.perveance(1) / (reference.beta() * light_speed);
  const double charge =
      std::max(particles.places.empty() ? in_a_metre : particles.charge, elementary_charge);
  set_text(group, "speciesType", species->openpmd_name);
  set_numbers(group, "numParticles", particles.size());
  set_numbers(group, "totalCharge", charge);
  set_numbers(group, "chargeUnitSI", 1.0);

  const auto add = [&](const char* name, const SiUnit& unit, const auto& value_of) {
    std::vector<double> values(particles.size());
    for (Index k = 0; k < particles.size(); ++k) values[k] = value_of(k);
    const hsize_t count = values.size();
    const H5::DataSet record = group.createDataSet(name, H5::PredType::NATIVE_DOUBLE, {1, &count});
    record.write(values.data(), H5::PredType::NATIVE_DOUBLE);
    describe(record, unit);
  };
  const auto add_constant = [&](const char* name, const SiUnit& unit, auto value) {
    const H5::Group record = group.createGroup(name);
    set_numbers(record, "value", value);
    set_numbers(record, "shape", particles.size(), 1);
    describe(record, unit);
  };
  const double momentum = reference.momentum();
  const double total = std::reduce(particles.weights.begin(), particles.weights.end());
  add("position/x", metre, [&](Index k) { return particles.points[k][0]; });
  add("momentum/x", electronvolt_per_c, [&](Index k) { return momentum * particles.points[k][1]; });
  add("position/y", metre, [&](Index k) { return particles.points[k][2]; });
  add("momentum/y", electronvolt_per_c, [&](Index k) { return momentum * particles.points[k][3]; });
  add("weight", coulomb, [&](Index k) { return particles.weights[k] / total * charge; });
  add_constant("position/z", metre, 0.0);
  if (particles.deltas.empty()) {
    add_constant("momentum/z", electronvolt_per_c, momentum);
  } else {
    add("momentum/z", electronvolt_per_c, [&](Index k) {
      const auto& [x, px, y, py] = particles.points[k];
      return momentum * std::sqrt(std::pow(1 + particles.deltas[k], 2) - px * px - py * py);
    });
  }
  if (particles.places.empty()) {
    add_constant("time", second, 0.0);
  } else {
    add("time", second,
        [&](Index k) { return -particles.places[k] / (reference.beta() * light_speed); });
  }
  add_constant("particleStatus", plain_number, Index{1});
  file.flush(H5F_SCOPE_GLOBAL);
} catch (const H5::Exception& error) {
  fail_to_write(path, error.getDetailMsg());
}

}  // namespace strobeam
