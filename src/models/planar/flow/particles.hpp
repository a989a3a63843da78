// The markers and the tracers of a planar run, as particles.
#pragma once

#include "models/planar/flow/engine.hpp"
#include "models/planar/flow/problem.hpp"
#include "particles/particles.hpp"

namespace strobeam::flow {

/// In the laboratory, with any mirror images. `map` takes the markers to the rotating frame at
/// `time`.
Particles particles_of(const Problem& problem, std::span<const double> markers, double unit,
                       const Matrix& map, double time);

void add_halo_variables(const Problem& problem, Table& table);
/// Of a cloud with these moments. `map` is as above.
NamedArrays count_halo(const Problem& problem, Cloud& cloud, const Moments& moments,
                       const Matrix& map, double time);

/// Of markers whose charges are in that `unit`, with any mirror images.
Moments moments_of(const MarkerSums& sums, const Problem& problem, double unit);

/// Takes points, as [point][xi1, xi2], forward through the links of a step or a branch.
void move_forward(Engine& engine, const std::vector<Link>& links, std::vector<double>& points);

}  // namespace strobeam::flow
