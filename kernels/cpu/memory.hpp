#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>

#include "base/portable.hpp"

namespace strobeam::cpu {

/// Zeroed memory, aligned to a cache line and on huge pages when it is large.
class Memory {
 public:
  Memory() = default;
  explicit Memory(Index bytes);

  [[nodiscard]] void* data() const { return bytes_.get(); }

 private:
  struct Free {
    void operator()(void* bytes) const { std::free(bytes); }
  };
  std::unique_ptr<void, Free> bytes_;
};

/// Lets the system take back the whole pages of a range. They are zero when next used.
void release_pages(void* first, Index bytes);

/// The calling thread's work area, of at least `bytes`. It is valid until the next call.
void* thread_scratch(Index bytes);

template <class T>
T* scratch(Index count) {
  return static_cast<T*>(thread_scratch(count * static_cast<Index>(sizeof(T))));
}

}  // namespace strobeam::cpu
