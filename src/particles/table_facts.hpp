// What the lines above a table's rows say of its program and its beam.
#pragma once

#include <map>

#include "particles/table_columns.hpp"

namespace strobeam {

class TableFacts {
 public:
  enum class Program { unknown, madx, pyorbit, tracewin, bmad };

  /// True if the line was all about the beam, and so is no header or row.
  bool take(const std::string& line);

  Program program = Program::unknown;
  std::vector<std::string> attributes;  ///< Of PyORBIT, whose columns follow the coordinates.

  [[nodiscard]] const char* format() const;
  [[nodiscard]] Particle reference() const;
  /// Zero if it is not said.
  [[nodiscard]] double count() const { return number("count"); }

 private:
  void take_keyed(const std::string& line);
  [[nodiscard]] double number(const std::string& name) const;

  std::map<std::string, double> numbers_;  ///< Masses and energies are in GeV.
  std::optional<Species> species_;
  bool awaits_tracewin_numbers_ = false;
};

}  // namespace strobeam
