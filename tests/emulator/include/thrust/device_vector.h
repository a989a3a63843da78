#pragma once

#include <cuda_runtime.h>

#include <new>
#include <stdexcept>

// NOLINTBEGIN: these names are Thrust's.
namespace thrust {

/// It throws when it cannot free, as the real one does.
template <class T>
struct device_malloc_allocator {
  using pointer = T*;

  pointer allocate(std::size_t size) {
    void* data = nullptr;
    if (cudaMalloc(&data, size * sizeof(T)) != cudaSuccess) throw std::bad_alloc();
    return static_cast<T*>(data);
  }
  void deallocate(pointer data, std::size_t) {
    if (cudaFree(data) != cudaSuccess) throw std::runtime_error("device free failed");
  }
};

template <class T, class Allocator = device_malloc_allocator<T>>
class device_vector {
 public:
  explicit device_vector(std::size_t size) : size_(size), data_(Allocator().allocate(size)) {
    if (cudaMemset(data_, 0, size * sizeof(T)) == cudaSuccess) return;
    release();
    throw std::runtime_error("parallel_for failed");
  }
  ~device_vector() { release(); }
  device_vector(const device_vector&) = delete;
  device_vector& operator=(const device_vector&) = delete;

  T* data() { return data_; }

 private:
  void release() noexcept { Allocator().deallocate(data_, size_); }

  std::size_t size_;
  T* data_;
};

template <class T>
T* raw_pointer_cast(T* pointer) {
  return pointer;
}

}  // namespace thrust
// NOLINTEND
