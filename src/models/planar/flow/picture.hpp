// f at any point is f0 where the chain takes that point back to: the numerical flow iteration of
// Kirchhart and Wilhelm.
#pragma once

#include <functional>

#include "models/planar/flow/engine.hpp"
#include "models/planar/flow/problem.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::flow {

/// The radii within which the beam lies, now and at first. Beyond them f is taken as zero.
struct Outline {
  double reach = 0;
  double first_reach = 0;
};

/// Room around the furthest marker, for the part of the beam that lies between markers.
inline constexpr double outline_margin = 1.1;

struct Picture {
  Chain chain;
  Outline outline;
};

/// The points `turn` (x, y), row by row, where `turn` is a rotation.
struct Raster {
  std::vector<double> x;
  std::vector<double> y;
  Matrix turn;
};

/// f_filtered at those. The ranks share the rows, and all get the values.
std::vector<double> draw(Engine& engine, const Ranks& ranks, const Beam& beam,
                         const Picture& picture, const Raster& raster,
                         const std::function<void()>& between_batches = {});

/// f(`to_rotating` x) at the points x of the problem's grid.
std::vector<double> draw_on_grid(Engine& engine, const Ranks& ranks, const Problem& problem,
                                 const Picture& picture, const Matrix& to_rotating);

}  // namespace strobeam::flow
