#pragma once

#include <string>

#include "core/portable.hpp"

namespace strobeam {

/// One axis of a stored array.
struct Dimension {
  std::string name;
  Index length;

  bool operator==(const Dimension&) const = default;
};

}  // namespace strobeam
