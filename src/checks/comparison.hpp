#pragma once

#include <map>

#include "checks/trial.hpp"

namespace strobeam::checks {

/// The worst of an operator's trials.
struct Verdict {
  bool passed = true;
  double difference = 0;  ///< The largest, over the largest value.
  std::string size;
};

using Verdicts = std::map<std::string, Verdict>;

/// Does one trial on the hardware in question, or on the one that it is held to.
using Attempt = std::function<NamedArrays(const Trial&)>;

/// Every operator of every model, by name. A trial that fails goes by its error's message.
Verdicts compare_operators(Sizes sizes, bool single, const Attempt& own, const Attempt& reference);

}  // namespace strobeam::checks
