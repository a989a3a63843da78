#pragma once

#include <array>
#include <cmath>

#include "base/output.hpp"
#include "kernels/common/moments.hpp"

namespace strobeam {

struct HistoryRow {
  double time = 0;
  double mass = 0;
  double rms = 0;
  double r_rms = 0;
  double v_rms = 0;
  double rv_mean = 0;
  double emittance = 0;
  double r_mean = 0;
  double v_mean = 0;
  double alpha = 0;
  double beta = 0;
  double gamma = 0;
  double kurtosis = 0;
  double l2_norm = 0;
  double central_emittance = 0;
};

struct HistoryColumn {
  const char* name;
  const char* meaning;
  double HistoryRow::* value;
};

inline constexpr std::array history_columns{
    HistoryColumn{"time", "time", &HistoryRow::time},
    HistoryColumn{"mass", "integral of f", &HistoryRow::mass},
    HistoryColumn{"rms", "square root of the integral of xi1^2 f_filtered", &HistoryRow::rms},
    HistoryColumn{"r_rms", "root mean square of r", &HistoryRow::r_rms},
    HistoryColumn{"v_rms", "root mean square of v", &HistoryRow::v_rms},
    HistoryColumn{"rv_mean", "mean of r v", &HistoryRow::rv_mean},
    HistoryColumn{"emittance", "rms emittance, about the origin", &HistoryRow::emittance},
    HistoryColumn{"r_mean", "mean of r", &HistoryRow::r_mean},
    HistoryColumn{"v_mean", "mean of v", &HistoryRow::v_mean},
    HistoryColumn{"alpha", "Twiss alpha, about the centroid", &HistoryRow::alpha},
    HistoryColumn{"beta", "Twiss beta, about the centroid", &HistoryRow::beta},
    HistoryColumn{"gamma", "Twiss gamma, about the centroid", &HistoryRow::gamma},
    HistoryColumn{"kurtosis", "kurtosis of r, a measure of halo", &HistoryRow::kurtosis},
    HistoryColumn{"l2_norm", "square root of the integral of f^2", &HistoryRow::l2_norm},
    HistoryColumn{"central_emittance", "rms emittance, about the centroid",
                  &HistoryRow::central_emittance},
};

inline std::vector<Variable> history_variables() {
  std::vector<Variable> variables;
  variables.reserve(history_columns.size());
  for (const HistoryColumn& column : history_columns)
    variables.push_back({column.name, column.meaning});
  return variables;
}

inline std::array<double, history_columns.size()> values_of(const HistoryRow& row) {
  std::array<double, history_columns.size()> values{};
  for (std::size_t k = 0; k < values.size(); ++k) values.at(k) = row.*history_columns.at(k).value;
  return values;
}

/// Where negative values of f take a second moment below zero, its root is not a number.
inline HistoryRow history_row(double time, const Moments& filtered, const Moments& laboratory,
                              double emittance, double central_emittance) {
  const Moments central = laboratory.centred();
  const double twiss_unit = central.xi1_xi1 > 0 ? central.mass * central_emittance : NAN;
  return {time,
          filtered.mass,
          std::sqrt(filtered.xi1_xi1),
          std::sqrt(laboratory.xi1_xi1 / laboratory.mass),
          std::sqrt(laboratory.xi2_xi2 / laboratory.mass),
          laboratory.xi1_xi2 / laboratory.mass,
          laboratory.xi1_xi1 > 0 ? emittance : NAN,
          laboratory.first[0] / laboratory.mass,
          laboratory.first[1] / laboratory.mass,
          0 - central.xi1_xi2 / twiss_unit,
          central.xi1_xi1 / twiss_unit,
          central.xi2_xi2 / twiss_unit,
          laboratory.kurtosis(),
          std::sqrt(filtered.square),
          central.xi1_xi1 > 0 ? central_emittance : NAN};
}

inline HistoryRow history_row(double time, double tau, const Moments& filtered) {
  const Moments laboratory = filtered.moved(Matrix::to_laboratory(tau));
  return history_row(time, filtered, laboratory, laboratory.emittance(),
                     laboratory.centred().emittance());
}

}  // namespace strobeam
