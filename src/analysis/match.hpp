// Finds the settings at which a beam meets its targets.
#pragma once

#include <string>
#include <vector>

#include "model/studies.hpp"
#include "strobeam/run.hpp"

namespace strobeam {

/// Refuses a case whose model has none.
Optics optics_of(const Settings& settings, OpticsPart part);

struct Matched {
  Settings settings;                                   ///< With the values.
  std::vector<std::pair<std::string, double>> values;  ///< Of the varied settings.
  struct Target {
    std::string name;
    double wanted;
    double found;
  };
  std::vector<Target> targets;
  int runs = 0;  ///< With markers, of which the last gave what was found.
  bool is_reached = false;
  std::vector<std::string> warnings;  ///< Of that run.
};

/// Each target is "NAME=VALUE". If they are out of reach, it returns the nearest that it has found.
Matched match_case(const Settings& settings, const std::vector<std::string>& varied,
                   const std::vector<std::string>& targets, const RunOptions& options);

}  // namespace strobeam
