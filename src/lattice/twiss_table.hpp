// A twiss table, as MAD-X writes it.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "particles/species.hpp"

namespace strobeam::lattice {

/// Every name in it is in lower case.
class TwissTable {
 public:
  explicit TwissTable(const std::filesystem::path& path);

  struct Row {
    std::string name;
    std::string keyword;
    std::string aperture_type;
    std::vector<std::pair<int, double>> numbers;  ///< By column, without the zeros.
  };

  std::string file;
  std::vector<Row> rows;
  Particle particle;

  [[nodiscard]] bool has(const std::string& column) const { return columns_.contains(column); }
  /// Zero in a column that the table lacks.
  [[nodiscard]] double at(const Row& row, const std::string& column) const;
  [[nodiscard]] std::optional<double> header(const std::string& name) const;

  /// Says what is wrong, and how MAD-X writes a table that will do.
  [[noreturn]] void refuse_table(const std::string& fault) const;

 private:
  void take_row(const std::vector<std::string_view>& fields, const std::string& where);

  std::map<std::string, int> columns_;
  std::vector<bool> is_number_;  ///< By column.
  std::map<std::string, double> header_;
};

}  // namespace strobeam::lattice
