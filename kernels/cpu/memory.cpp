#include "kernels/cpu/memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <new>

namespace strobeam::cpu {

Memory::Memory(Index bytes) {
  constexpr Index huge_page = Index{2} << 20;
  const Index alignment = bytes >= huge_page ? huge_page : 64;
  const Index size = round_up(std::max<Index>(bytes, 1), alignment);
  bytes_.reset(std::aligned_alloc(alignment, size));
  if (!bytes_) throw std::bad_alloc();
  if (alignment == huge_page) madvise(bytes_.get(), size, MADV_HUGEPAGE);
  // Each thread touches its own part first, which places the pages near its cores.
  auto* const first = static_cast<std::byte*>(bytes_.get());
#pragma omp parallel for schedule(static) if (size > huge_page)
  for (Index start = 0; start < size; start += huge_page) {
    std::memset(first + start, 0, std::min(huge_page, size - start));
  }
}

void release_pages(void* first, Index bytes) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  auto size = static_cast<std::size_t>(bytes);
  if (std::align(page, page, first, size) != nullptr)
    madvise(first, size / page * page, MADV_DONTNEED);
}

void* thread_scratch(Index bytes) {
  thread_local Memory memory;
  thread_local Index size = 0;
  if (bytes > size) {
    memory = Memory(bytes);
    size = bytes;
  }
  return memory.data();
}

}  // namespace strobeam::cpu
