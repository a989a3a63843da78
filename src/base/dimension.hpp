#pragma once

#include <span>
#include <string>

#include "base/portable.hpp"

namespace strobeam {

/// One axis of a stored array.
struct Dimension {
  std::string name;
  Index length;

  bool operator==(const Dimension&) const = default;
};

inline Index size_of(std::span<const Dimension> shape) {
  Index size = 1;
  for (const Dimension& dimension : shape) size *= dimension.length;
  return size;
}

}  // namespace strobeam
