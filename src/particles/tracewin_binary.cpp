#include "particles/particle_file.hpp"

#include <fstream>

#include "base/fail.hpp"
#include "particles/particle_rows.hpp"

namespace strobeam {

std::optional<Particles> read_tracewin_binary(const std::filesystem::path& path) {
  constexpr Index header_bytes = 23;
  std::ifstream file(path, std::ios::binary);
  const auto read = [&](auto& value) { file.read(reinterpret_cast<char*>(&value), sizeof(value)); };
  std::int32_t count = 0;
  file.seekg(2);
  read(count);
  std::array<double, 2> current_and_frequency{};
  read(current_and_frequency);
  std::array<double, 6> row{};
  double mass = 0;
  const auto bytes = static_cast<Index>(std::filesystem::file_size(path));
  if (count <= 0 || bytes != header_bytes + count * Index{sizeof(row)} + Index{sizeof(mass)})
    return std::nullopt;
  if (count > most_particles)
    refuse("{}: the limit is {} particles; give a sample of them", path.string(), most_particles);

  std::vector<TableColumn> columns =
      columns_in("x[cm] x'[rad] y[cm] y'[rad] phase[rad] energy[MeV]", ' ');
  settle_units(columns, {}, path.string());
  ParticleRows rows(columns);
  RunningSpread energy;
  file.seekg(header_bytes);
  for (std::int32_t k = 0; k < count; ++k) {
    read(row);
    rows.add(row);
    energy.add(row[5], 1);
  }
  read(mass);
  if (!file) refuse("{} cannot be read to its end; copy it again", path.string());
  // The file does not hold a particle's charge.
  Particles particles{.reference = {1e6 * mass, 0, 1e6 * energy.mean}, .format = "TraceWin's dst"};
  const auto [milliamperes, megahertz] = current_and_frequency;
  rows.move_to(particles, particles.reference, 1e6 * megahertz);
  if (megahertz > 0) particles.charge = 1e-9 * std::abs(milliamperes) / megahertz;
  return particles;
}

}  // namespace strobeam
