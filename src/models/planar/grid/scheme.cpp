#include "models/planar/grid/scheme.hpp"

#include "core/fail.hpp"

namespace strobeam {

void StoredState::require(bool fits) const {
  if (fits) return;
  refuse(
      "the checkpoint's state of {} records does not have this case's shape, so the file is "
      "damaged or "
      "the beam is now read differently; restore it, or start again with --overwrite",
      shape.records());
}

}  // namespace strobeam
