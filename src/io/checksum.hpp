#pragma once

#include <libdeflate.h>

#include <bit>
#include <span>

#include "base/portable.hpp"

namespace strobeam {

static_assert(std::endian::native == std::endian::little, "checksums are of little-endian doubles");

/// CRC-32.
inline unsigned long checksum(unsigned long seed, std::span<const std::byte> bytes) {
  // The library answers a null pointer with zero.
  if (bytes.empty()) return seed;
  return libdeflate_crc32(static_cast<std::uint32_t>(seed), bytes.data(), bytes.size());
}

/// Seeded by the index, so that a record in the wrong place shows.
inline double record_checksum(Index index, std::span<const double> values) {
  return static_cast<double>(checksum(index, std::as_bytes(values)));
}

}  // namespace strobeam
