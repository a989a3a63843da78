#include <fmt/format.h>
#include <fmt/ranges.h>

#include <fstream>
#include <functional>
#include <numeric>

#include "io/files.hpp"
#include "particles/particle_file.hpp"

namespace strobeam {
namespace {

void write_rows(const std::filesystem::path& path, const std::string& header, Index count,
                const std::function<std::string(Index)>& row) {
  std::ofstream file(path, std::ios::binary);
  file << header;
  for (Index k = 0; k < count && file; ++k) file << row(k);
  if (!file.flush()) fail_to_write(path, "the disk may be full");
}

}  // namespace

void write_csv(const std::filesystem::path& path, const Particles& particles) {
  if (!particles.places.empty()) {
    const double scale =
        particles.charge > 0
            ? particles.charge / std::reduce(particles.weights.begin(), particles.weights.end())
            : 1;
    return write_rows(path,
                      fmt::format("x [m],px [rad],y [m],py [rad],z [m],delta,weight{}\n",
                                  particles.charge > 0 ? " [C]" : ""),
                      particles.size(), [&](Index k) {
                        return fmt::format("{},{},{},{}\n", fmt::join(particles.points[k], ","),
                                           particles.places[k], particles.deltas[k],
                                           scale * particles.weights[k]);
                      });
  }
  const bool has_delta = !particles.deltas.empty();
  const char* names = particles.dimensions == 2 ? "r,v"
                      : particles.has_units     ? "x [m],px [rad],y [m],py [rad]"
                                                : "x,px,y,py";
  write_rows(path, fmt::format("{},weight{}\n", names, has_delta ? ",delta" : ""), particles.size(),
             [&](Index k) {
               return fmt::format(
                   "{},{}{}\n",
                   fmt::join(std::span(particles.points[k]).first(particles.dimensions), ","),
                   particles.weights[k], has_delta ? fmt::format(",{}", particles.deltas[k]) : "");
             });
}

void write_tfs(const std::filesystem::path& path, const Particles& particles) {
  std::string header = "@ NAME %s \"BEAM\"\n@ TYPE %s \"TRACKONE\"\n@ ORIGIN %s \"Strobeam\"\n";
  if (const Particle& reference = particles.reference; reference.is_known()) {
    if (const auto species = reference.species())
      header += fmt::format("@ PARTICLE %s \"{}\"\n", species->name);
    header +=
        fmt::format("@ MASS %le {}\n@ CHARGE %le {}\n@ ENERGY %le {}\n@ PC %le {}\n",
                    reference.mass / 1e9, reference.charge,
                    (reference.mass + reference.kinetic_energy) / 1e9, reference.momentum() / 1e9);
    if (particles.charge > 0)
      header += fmt::format("@ NPART %le {}\n",
                            particles.charge / std::abs(reference.charge * elementary_charge));
  }
  header += "* NUMBER X PX Y PY T PT WEIGHT\n$ %d %le %le %le %le %le %le %le\n";
  write_rows(path, header, particles.size(), [&](Index k) {
    const Particle& reference = particles.reference;
    const double pt = particles.deltas.empty()
                          ? 0
                          : reference.energy_at(particles.deltas[k]) / reference.momentum();
    return fmt::format(" {} {} {} {} {}\n", k + 1, fmt::join(particles.points[k], " "),
                       particles.places.empty() ? 0 : particles.places[k] / reference.beta(), pt,
                       particles.weights[k]);
  });
}

}  // namespace strobeam
