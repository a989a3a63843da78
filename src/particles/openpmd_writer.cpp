#include <cmath>
#include <numeric>

#include "base/fail.hpp"
#include "particles/hdf5_file.hpp"
#include "particles/openpmd.hpp"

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

void describe(Hdf5File& file, const std::string& record, const SiUnit& unit) {
  file.set(record, "unitSI", {&unit.size, 1}, true);
  file.set(record, "unitSymbol", unit.symbol);
  file.set(record, "unitDimension", unit.dimension);
}

}  // namespace

void write_openpmd(const std::filesystem::path& path, const Particles& particles) {
  const Particle& reference = particles.reference;
  const auto species = reference.species();
  if (!species)
    refuse(
        "openPMD names its species, and these particles have no name; export a .tfs or .csv file");
  Hdf5File file(path, Hdf5File::Mode::create);
  for (const auto& [name, text] : {std::pair{"openPMD", "2.0.0"},
                                   {"openPMDextension", "BeamPhysics;SpeciesType"},
                                   {"dataType", "openPMD"},
                                   {"basePath", "/"},
                                   {"particlesPath", "particles"},
                                   {"software", "Strobeam"}})
    file.set("/", name, text);
  const std::string group = std::string("/particles/") + species->openpmd_name;
  for (const std::string& name :
       {std::string("/particles"), group, group + "/position", group + "/momentum"})
    file.add_group(name);

  // Readers need some charge, so a beam without current has one particle's.
  const double in_a_metre =
      particles.perveance / reference.perveance(1) / (reference.beta() * light_speed);
  const std::array charge{std::max(in_a_metre, elementary_charge)};
  file.set(group, "speciesType", species->openpmd_name);
  file.set_count(group, "numParticles", particles.size(), true);
  file.set(group, "totalCharge", charge, true);
  file.set(group, "chargeUnitSI", std::array{1.0}, true);

  const auto add = [&](const char* name, const SiUnit& unit, const auto& value_of) {
    std::vector<double> values(particles.size());
    for (Index k = 0; k < particles.size(); ++k) values[k] = value_of(k);
    file.add_dataset(group + name, values);
    describe(file, group + name, unit);
  };
  const auto add_constant = [&](const char* name, const SiUnit& unit, double value) {
    file.add_group(group + name);
    if (&unit == &plain_number) {
      file.set_count(group + name, "value", static_cast<Index>(value), true);
    } else {
      file.set(group + name, "value", {&value, 1}, true);
    }
    file.set_count(group + name, "shape", particles.size(), false);
    describe(file, group + name, unit);
  };
  const double momentum = reference.momentum();
  const double total = std::reduce(particles.weights.begin(), particles.weights.end());
  add("/position/x", metre, [&](Index k) { return particles.points[k][0]; });
  add("/momentum/x", electronvolt_per_c,
      [&](Index k) { return momentum * particles.points[k][1]; });
  add("/position/y", metre, [&](Index k) { return particles.points[k][2]; });
  add("/momentum/y", electronvolt_per_c,
      [&](Index k) { return momentum * particles.points[k][3]; });
  add("/weight", coulomb, [&](Index k) { return particles.weights[k] / total * charge[0]; });
  add_constant("/position/z", metre, 0);
  add_constant("/momentum/z", electronvolt_per_c, momentum);
  add_constant("/time", second, 0);
  add_constant("/particleStatus", plain_number, 1);
  file.flush();
}

}  // namespace strobeam
