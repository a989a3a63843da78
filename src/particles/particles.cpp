#include "particles/particles.hpp"

#include <cmath>

namespace strobeam {

void RunningSpread::add(double value, double own_weight) {
  if (own_weight <= 0) return;
  weight += own_weight;
  const double before = value - mean;
  mean += before * own_weight / weight;
  squares += own_weight * before * (value - mean);
}

double RunningSpread::rms() const {
  return weight > 0 ? std::sqrt(squares / weight) : 0;
}

}  // namespace strobeam
