#pragma once

#include <array>
#include <cmath>

#include "model/moments.hpp"

namespace strobeam {

struct HistoryRow {
  double time = 0;
  double mass = 0;
  double rms = 0;
  double r_rms = 0;
  double v_rms = 0;
  double rv_mean = 0;
  double emittance = 0;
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
    HistoryColumn{"emittance", "rms emittance", &HistoryRow::emittance},
};

/// Where negative values of f take a second moment below zero, its root is not a number.
inline HistoryRow history_row(double time, const Moments& filtered, const Moments& laboratory,
                              double emittance) {
  return {time,
          filtered.mass,
          std::sqrt(filtered.xi1_xi1),
          std::sqrt(laboratory.xi1_xi1 / laboratory.mass),
          std::sqrt(laboratory.xi2_xi2 / laboratory.mass),
          laboratory.xi1_xi2 / laboratory.mass,
          laboratory.xi1_xi1 > 0 ? emittance : NAN};
}

inline HistoryRow history_row(double time, double tau, const Moments& filtered) {
  const Moments laboratory = filtered.moved(Matrix::to_laboratory(tau));
  return history_row(time, filtered, laboratory, laboratory.emittance());
}

}  // namespace strobeam
