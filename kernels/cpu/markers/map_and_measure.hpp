#pragma once

#include "kernels/common/markers/operators.hpp"

namespace strobeam::cpu {

/// The operator's work on one chunk.
template <class Real>
void map_and_measure(const markers::MapAndMeasure<Real>& op, Index chunk);

}  // namespace strobeam::cpu
