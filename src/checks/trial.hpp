// A trial gives some operators a fixed input, on any back end and in either precision.
#pragma once

#include <functional>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "backends/backend.hpp"
#include "base/output.hpp"

namespace strobeam::checks {

/// The large ones reach every branch on the largest card, and the small ones on the smallest.
enum class Sizes { small, large };

struct Trial {
  std::string size;  ///< In words.
  /// What each operator gives, by its name.
  std::function<NamedArrays(const Hardware& hardware, bool single)> run;
  double rounding = 1e-10;  ///< The most by which back ends may differ, in double precision.
};

std::vector<Trial> grid_trials(Sizes sizes);
std::vector<Trial> flow_trials(Sizes sizes);
std::vector<Trial> beam_trials(Sizes sizes);
std::vector<Trial> bunch_trials(Sizes sizes);

/// From -1 to 1, and the same in both precisions.
class Noise {
 public:
  double operator()() { return 0x1p-22 * static_cast<double>(random_() >> 9) - 1; }
  std::vector<double> operator()(Index count) {
    std::vector<double> values(count);
    for (double& value : values) value = (*this)();
    return values;
  }

 private:
  std::mt19937 random_;
};

template <class Values>
void append(std::vector<double>& to, const Values& more) {
  to.insert(to.end(), more.begin(), more.end());
}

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
