#include "lattice/lattice_file.hpp"

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "lattice/elements.hpp"
#include "lattice/madx_rows.hpp"
#include "lattice/pipes.hpp"

namespace strobeam::lattice {
namespace {

using Row = TwissTable::Row;

PhaseVector columns_of(const TwissTable& table, const Row& row,
                       const std::array<const char*, 4>& names) {
  return {table.at(row, names[0]), table.at(row, names[1]), table.at(row, names[2]),
          table.at(row, names[3])};
}

PhaseVector orbit_of(const TwissTable& table, const Row& row) {
  return columns_of(table, row, {"x", "px", "y", "py"});
}

void take_start(const TwissTable& table, LatticeFile& found) {
  const std::array twiss{"betx", "alfx", "bety", "alfy"};
  const Row& first = table.rows[0];
  if (!std::ranges::all_of(twiss, [&](const char* name) { return table.has(name); }) ||
      table.at(first, "l") != 0 || (table.at(first, "s") != 0 && first.keyword != "marker"))
    return;
  const PhaseVector at = columns_of(table, first, twiss);
  if (at[0] <= 0 || at[2] <= 0) return;
  const auto block = [](double beta, double alpha) {
    return 1 / std::sqrt(beta) * Matrix{beta, 0, -alpha, 1};
  };
  found.start = {orbit_of(table, first),
                 markers::uncoupled(block(at[0], at[1]), block(at[2], at[3]))};
  // MAD-X takes its derivatives by the energy.
  found.dispersion = (table.particle.is_known() ? table.particle.beta() : 1) *
                     columns_of(table, first, {"dx", "dpx", "dy", "dpy"});
  found.is_periodic = (columns_of(table, table.rows.back(), twiss) - at).norm() < 1e-4 * at.norm();
}

/// Those of the periodic solution, unless the table is a line's. NaN if there is none.
Pair tunes_at(const Stretches& stretches, const LatticeFile& file, double delta) {
  if (file.start && !file.is_periodic)
    return twiss(stretches, {file.start->orbit + delta * file.dispersion, file.start->modes}, delta)
        .back()
        .phases;
  try {
    return tunes_of(stretches, delta, "");
  } catch (const Error&) {
    return {NAN, NAN};
  }
}

/// What a table leaves out may spare the tunes, and still show in these.
void check_rest(const TwissTable& table, const Stretches& stretches, const LatticeFile& file,
                Remarks& remarks) {
  // MAD-X's chromaticities leave out coupling.
  const bool is_coupled = markers::couples(
      whole_map(tangent(stretches, file.start ? file.start->orbit : PhaseVector::Zero(), 0), 0)
          .matrix,
      1e-3);
  const Pair above = tunes_at(stretches, file, small_delta);
  const Pair below = tunes_at(stretches, file, -small_delta);
  for (const Index plane : {0, 1}) {
    const auto theirs = table.header(plane == 0 ? "dq1" : "dq2");
    const double ours = (above.at(plane) - below.at(plane)) / (2 * small_delta);
    if (!theirs || !file.is_periodic || !table.particle.is_known() || is_coupled) continue;
    // Versions of MAD-X differ in whether it is by the energy or by the momentum.
    const double wanted = *theirs * table.particle.beta();
    if (std::min(std::abs(ours - wanted), std::abs(ours - *theirs)) < 0.05 + 0.01 * std::abs(ours))
      continue;
    remarks.warnings.push_back(
        {"chromaticity",
         fmt::format("{} gives a chromaticity of {:.3f} in {}, but its elements make {:.3f}; write "
                     "the table with all of its columns, and without errors",
                     table.file, wanted, plane == 0 ? "x" : "y", ours)});
  }
  if (!file.start || !file.is_periodic || !table.has("x") || !std::isfinite(above[0])) return;
  const double apart = (periodic_start(stretches, 0, table.file).orbit - file.start->orbit).norm();
  if (apart < 1e-7 + 0.01 * file.start->orbit.norm()) return;
  remarks.warnings.push_back(
      {"orbit",
       fmt::format("{} has an orbit that its elements do not make, since a table holds no "
                   "misalignments or field errors; write it without them, and give channel.errors",
                   table.file)});
}

void report_table(const TwissTable& table, bool with_apertures, bool with_cavities,
                  Remarks& remarks) {
  const auto count = [&](const auto& holds) { return std::ranges::count_if(table.rows, holds); };
  std::string text = fmt::format("{}: took {} elements", table.file, table.rows.size());
  if (const auto species = table.particle.species(); table.particle.is_known())
    text += fmt::format(", for the {} at {:.6g} MeV", species ? species->name : "ion",
                        table.particle.kinetic_energy / 1e6);
  const auto cavities = count([&](const Row& row) {
    return row.keyword.ends_with("cavity") && (!with_cavities || table.at(row, "volt") != 0);
  });
  if (cavities > 0 && with_cavities)
    text +=
        fmt::format("; {} of its cavities {} a voltage", cavities, cavities == 1 ? "has" : "have");
  if (cavities > 0 && !with_cavities)
    text += fmt::format("; the beam is coasting, and passes {} without a kick",
                        cavities == 1 ? "the cavity" : fmt::format("the {} cavities", cavities));
  if (const auto apertures = count([&](const Row& row) { return table.at(row, "aper_1") > 0; });
      with_apertures && apertures > 0)
    text += fmt::format("; {} of them have an aperture", apertures);
  remarks.notes.push_back(text);
}

}  // namespace

LatticeFile read_lattice_file(const Settings& settings,
                              const std::function<bool(const Particle&)>& is_bunch,
                              Remarks& remarks) {
  const TwissTable table(settings.text(file_key));
  if (table.header("deltap").value_or(0) != 0)
    table.refuse_table("was made for another momentum, with deltap");
  const bool with_apertures = !settings.has(of_table_key) || settings.flag(of_table_key);
  LatticeFile file{.particle = table.particle};
  take_start(table, file);
  const Row& last = table.rows.back();
  const Pair wanted{table.header("q1").value_or(table.at(last, "mux")),
                    table.header("q2").value_or(table.at(last, "muy"))};
  const bool can_check = wanted != Pair{};
  // Off the axis MAD-X's maps, which are of the second order, differ more from ours.
  const bool is_off_axis =
      table.header("xcomax").value_or(0) + table.header("ycomax").value_or(0) > 1e-6;
  const double allowed = is_off_axis ? 1e-3 : 1e-4;
  std::string fault = "has elements that overlap";
  for (const double share : {1.0, 0.5}) {
    auto items = items_of(table, share, with_apertures);
    if (!items) continue;
    const Stretches stretches =
        stretches_of(elements_of(*items, Settings(*settings.model), {}, table.file));
    const Pair tunes = tunes_at(stretches, file, 0);
    // With coupling, the whole turns of a mode are a matter of convention.
    const bool is_coupled = markers::couples(whole_map(stretches, 0).matrix, 1e-3);
    const auto agrees = [&](Index ours, Index theirs) {
      const double miss = tunes.at(ours) - wanted.at(theirs);
      return std::abs(is_coupled ? std::remainder(miss, file.is_periodic ? 1 : 0.5) : miss) <
             allowed;
    };
    if (!can_check || (agrees(0, 0) && agrees(1, 1)) ||
        (is_coupled && agrees(0, 1) && agrees(1, 0))) {
      const bool with_cavities = is_bunch(table.particle);
      file.items = with_cavities ? items_of(table, share, with_apertures, true).value_or(*items)
                                 : std::move(*items);
      report_table(table, with_apertures, with_cavities, remarks);
      check_rest(table, stretches, file, remarks);
      if (!can_check)
        remarks.warnings.push_back(
            {"tunes",
             table.file + " has no tunes, so our reading of it is not checked; keep its header"});
      return file;
    }
    if (share < 1 && !fault.ends_with("overlap")) continue;
    fault = fmt::format(
        "gives the tunes {:.6f} and {:.6f}, but its elements make {}, so it lacks some of their "
        "strengths or was made with errors",
        wanted[0], wanted[1],
        std::isfinite(tunes[0]) ? fmt::format("{:.6f} and {:.6f}", tunes[0], tunes[1]) : "none");
  }
  table.refuse_table(fault);
}

}  // namespace strobeam::lattice
