// A link as words, the same in `maps.nc` and in a checkpoint. docs/settings.md describes them.
#pragma once

#include "models/planar/flow/link.hpp"
#include "models/planar/flow/words.hpp"

namespace strobeam {

template <class Archive>
void fields(Archive& archive, Kick& kick) {
  archive(kick.cosine, kick.sine, kick.weight, kick.tension);
}

namespace flow {

enum class EntryKind { beam = 1, kicks_or_grid = 2, snapshot = 3, matrix = 4 };

inline EntryKind kind_of(const Link& link) {
  return std::holds_alternative<Matrix>(link.map) ? EntryKind::matrix : EntryKind::kicks_or_grid;
}

/// Kicks and grid maps share one layout, in which kicks have the reach zero.
inline void write_link(WordWriter& write, Link& link) {
  double no_reach = 0;
  std::vector<Kick> no_kicks;
  if (auto* m = std::get_if<Matrix>(&link.map)) write(m->a, m->b, m->c, m->d);
  if (auto* grid = std::get_if<GridMap>(&link.map))
    write(grid->spacing, grid->half, grid->reach, no_kicks, grid->values);
  if (auto* some = std::get_if<StoredKicks>(&link.map))
    write(some->mesh.spacing, some->mesh.half, no_reach, some->kicks, some->tables);
}

inline Link read_link(WordReader& read, EntryKind kind) {
  if (kind == EntryKind::matrix) {
    Matrix m;
    read(m.a, m.b, m.c, m.d);
    return {m};
  }
  StoredKicks some;
  double reach = 0;
  read(some.mesh.spacing, some.mesh.half, reach, some.kicks, some.tables);
  if (reach == 0) return {std::move(some)};
  return {GridMap{some.mesh.spacing, some.mesh.half, reach, std::move(some.tables)}};
}

}  // namespace flow
}  // namespace strobeam
