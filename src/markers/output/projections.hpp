#pragma once

#include "markers/output/pictures.hpp"

namespace strobeam::markers {

Table projections_table(const Problem& problem, const Settings& settings, const PictureBox& box);

/// What that table holds. The markers are counted where they are.
Pictures draw_projections(const Problem& problem, const Table& table, const PictureBox& box,
                          const ObservedMarkers& markers);

}  // namespace strobeam::markers
