// What the lines above a table's rows say of its program and its beam.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "case/text.hpp"
#include "particles/particles.hpp"
#include "particles/table_columns.hpp"
#include "particles/table_text.hpp"

namespace strobeam {

class TableFacts {
 public:
  enum class Program { unknown, madx, pyorbit, tracewin, bmad };

  /// True if the line was all about the beam, and so is no header or row.
  bool take(const std::string& line) {
    const std::string plain = lower_case(trimmed(line));
    if (line.starts_with('@') || line.starts_with('%')) take_keyed(line);
    if (plain.starts_with("!ascii::") || plain == "begin_bunch") program = Program::bmad;
    if (program == Program::bmad && !species_) species_ = species_named(plain);
    if (plain.starts_with("number_of_particle")) {
      program = Program::tracewin;
      return awaits_tracewin_numbers_ = true;
    }
    if (plain.empty() || !std::exchange(awaits_tracewin_numbers_, false))
      return line.starts_with('@');
    std::vector<std::string_view> fields;
    split_fields(plain, ' ', fields);
    fields.resize(6);
    const auto field = [&](int k) { return parse_number(fields[k]).value_or(0); };
    numbers_ = {{"count", field(0)},
                {"mass", 1e-3 * field(1)},
                {"energy", 1e-3 * (field(1) + field(2))},
                {"frequency", 1e6 * field(3)},
                {"current", 1e-3 * field(4)},
                {"charge", field(5)}};
    return true;
  }

  Program program = Program::unknown;
  std::vector<std::string> attributes;  ///< Of PyORBIT, whose columns follow the coordinates.

  [[nodiscard]] const char* format() const {
    constexpr std::array names{"a table", "MAD-X TFS", "PyORBIT", "TraceWin", "Bmad"};
    return names.at(static_cast<int>(program));
  }

  [[nodiscard]] Particle reference() const {
    constexpr double giga = 1e9;
    Particle particle{species_ ? species_->mass : giga * number("mass"),
                      species_ ? species_->charge : number("charge")};
    particle.set_momentum(giga * std::max(number("pc"), number("sync_part_momentum")));
    if (particle.kinetic_energy == 0 && particle.mass > 0)
      particle.kinetic_energy = std::max(0.0, giga * number("energy") - particle.mass);
    return particle;
  }

  /// Zero if it is not said.
  [[nodiscard]] double count() const { return number("count"); }

  [[nodiscard]] double frequency() const {
    return program == Program::tracewin ? number("frequency") : 0;
  }

  /// Gives a bunch what these lines tell of its charge, unless its rows have told.
  void add_charge(Particles& particles) const {
    if (particles.charge > 0 || particles.real_count > 0) return;
    const auto count = static_cast<double>(particles.size());
    const double living = count / (count + static_cast<double>(particles.lost));
    if (frequency() > 0) particles.charge = living * std::abs(number("current")) / frequency();
    particles.real_count = std::max(living * number("npart"), count * number("macro_size"));
  }

 private:
  void take_keyed(const std::string& line) {
    std::vector<std::string_view> fields;
    split_fields(line, ' ', fields);
    if (fields.size() < 3) return;
    const std::string name =
        lower_case(std::string(fields[fields[1] == "BUNCH_ATTRIBUTE_DOUBLE" ? 2 : 1]));
    if (line[0] == '%' && (fields[1].starts_with("BUNCH_") || fields[1].starts_with("SYNC_PART") ||
                           fields[1].starts_with("PARTICLE_ATTR")))
      program = Program::pyorbit;
    if (name == "particle_attributes_controllers_names")
      attributes.assign(fields.begin() + 2, fields.end());
    if (name == "particle") species_ = species_named(std::string(fields.back()));
    // PyORBIT may put the names of the values after them.
    const auto found = std::find_if(fields.rbegin(), fields.rend(),
                                    [](auto field) { return parse_number(field).has_value(); });
    if (found != fields.rend() && name != "count")
      numbers_[name] = parse_number(*found).value_or(0);
  }

  [[nodiscard]] double number(const std::string& name) const {
    const auto found = numbers_.find(name);
    return found != numbers_.end() ? found->second : 0;
  }

  std::map<std::string, double> numbers_;  ///< Masses and energies are in GeV.
  std::optional<Species> species_;
  bool awaits_tracewin_numbers_ = false;
};

}  // namespace strobeam
