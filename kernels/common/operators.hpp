// Everything that a back end must be able to run.
#pragma once

#include "kernels/common/density.hpp"
#include "kernels/common/line_shift.hpp"
#include "kernels/common/measure.hpp"
#include "kernels/common/pointwise.hpp"
#include "kernels/common/poisson.hpp"
#include "kernels/common/shear.hpp"
#include "kernels/common/tau.hpp"
