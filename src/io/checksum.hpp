#pragma once

#include <zlib.h>

#include <bit>
#include <span>

#include "core/portable.hpp"

namespace strobeam {

static_assert(std::endian::native == std::endian::little, "checksums are of little-endian doubles");

/// CRC-32.
inline unsigned long checksum(unsigned long seed, std::span<const std::byte> bytes) {
  return crc32_z(seed, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

/// Seeded by the index, so that a record in the wrong place shows.
inline double record_checksum(Index index, std::span<const double> values) {
  return static_cast<double>(checksum(index, std::as_bytes(values)));
}

}  // namespace strobeam
