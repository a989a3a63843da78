#pragma once

#include <cuda_runtime.h>

#include <new>

// NOLINTBEGIN: these names are Thrust's.
namespace thrust {

template <class T>
class device_vector {
 public:
  explicit device_vector(std::size_t size) {
    if (cudaMalloc(&data_, size * sizeof(T)) != cudaSuccess) throw std::bad_alloc();
    cudaMemset(data_, 0, size * sizeof(T));
  }
  ~device_vector() { cudaFree(data_); }
  device_vector(const device_vector&) = delete;
  device_vector& operator=(const device_vector&) = delete;

  T* data() { return static_cast<T*>(data_); }

 private:
  void* data_ = nullptr;
};

template <class T>
T* raw_pointer_cast(T* pointer) {
  return pointer;
}

}  // namespace thrust
// NOLINTEND
