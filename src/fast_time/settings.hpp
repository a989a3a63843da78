// The settings of every model that has a fast time.
#pragma once

#include "base/fail.hpp"
#include "case/formula.hpp"
#include "case/output_settings.hpp"
#include "case/settings.hpp"
#include "fast_time/tension.hpp"

namespace strobeam {

inline Setting epsilon_setting() {
  return {.key = "model.epsilon",
          .kind = Setting::Number{positive.least, 1e6},
          .help = "the small parameter",
          .required = true,
          .symbol = "epsilon"};
}

inline Setting tension_setting() {
  return {"model.tension", Setting::Expression{{"tau"}}, "a(tau), with period 2 pi",
          "cos(2*tau)^2"};
}

inline Setting leap_step_setting() {
  return {"flow.step", positive, "the longest leap, likewise"};
}

inline Setting leap_angles_setting() {
  return {"flow.angles", Setting::Count{2, 65536}, "kicks in a period of tau, likewise"};
}

/// The formula in tau under that key. Refuses one that is not periodic, or has no integral.
inline Tension load_tension(const Settings& settings, std::string_view key) {
  const std::string text = settings.text(key);
  const Formula formula(text, {"tau"}, settings.where(key), settings.names());
  Tension tension(formula, formula.switches());
  if (tension.piecewise() && tension.pieces().singularity) {
    refuse(
        "{}: \"{}\" cannot be integrated near tau = {:.4g}, where it is infinite or varies too "
        "fast; bound it there, say with min and max",
        settings.where(key), text, tension.pieces().singularity.value_or(0));
  }
  if (!tension.has_period(full_turn)) {
    refuse(
        "{}: \"{}\" is not 2*pi-periodic; use sines and cosines of whole multiples of tau, or "
        "mod(tau, 2*pi)",
        settings.where(key), text);
  }
  return tension;
}

}  // namespace strobeam
