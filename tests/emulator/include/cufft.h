// A stand-in for cuFFT that keeps to its documented rules, and destroys all that it may.
#pragma once

#include <cuda_runtime.h>

#include <complex>

// NOLINTBEGIN: the names and types below are cuFFT's.
enum cufftResult { CUFFT_SUCCESS, CUFFT_ALLOC_FAILED, CUFFT_EXEC_FAILED };
enum cufftType { CUFFT_R2C, CUFFT_C2R, CUFFT_C2C, CUFFT_D2Z, CUFFT_Z2D, CUFFT_Z2Z };
constexpr int CUFFT_FORWARD = -1;
constexpr int CUFFT_INVERSE = 1;
using cufftHandle = int;
using cufftComplex = std::complex<float>;
using cufftDoubleComplex = std::complex<double>;

cufftResult cufftCreate(cufftHandle* plan);
cufftResult cufftDestroy(cufftHandle plan);
cufftResult cufftSetStream(cufftHandle plan, cudaStream_t stream);
cufftResult cufftMakePlanMany64(cufftHandle plan, int rank, long long* n, long long* inembed,
                                long long istride, long long idist, long long* onembed,
                                long long ostride, long long odist, cufftType type, long long batch,
                                std::size_t* work_bytes);
cufftResult cufftMakePlan2d(cufftHandle plan, int rows, int columns, cufftType type,
                            std::size_t* work_bytes);
cufftResult cufftExecR2C(cufftHandle plan, float* in, cufftComplex* out);
cufftResult cufftExecC2R(cufftHandle plan, cufftComplex* in, float* out);
cufftResult cufftExecC2C(cufftHandle plan, cufftComplex* in, cufftComplex* out, int sign);
cufftResult cufftExecD2Z(cufftHandle plan, double* in, cufftDoubleComplex* out);
cufftResult cufftExecZ2D(cufftHandle plan, cufftDoubleComplex* in, double* out);
cufftResult cufftExecZ2Z(cufftHandle plan, cufftDoubleComplex* in, cufftDoubleComplex* out,
                         int sign);
// NOLINTEND
