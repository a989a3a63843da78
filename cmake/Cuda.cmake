set(STROBEAM_HAS_CUDA OFF)
if(STROBEAM_CUDA)
  include(CheckLanguage)
  check_language(CUDA)
endif()

if(STROBEAM_CUDA AND CMAKE_CUDA_COMPILER)
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    include(${CMAKE_CURRENT_LIST_DIR}/Architectures.cmake)
    strobeam_choose_architectures(CMAKE_CUDA_ARCHITECTURES)
    message(STATUS "Strobeam: CUDA architectures ${CMAKE_CUDA_ARCHITECTURES}")
  endif()
  enable_language(CUDA)
  if(CMAKE_CUDA_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
    set(STROBEAM_HAS_CUDA ON)
    find_package(CUDAToolkit REQUIRED)
    # CMake before 3.25.2 does not know nvcc's flag for C++20.
    set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
    set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
  endif()
endif()

if(NOT STROBEAM_HAS_CUDA)
  message(STATUS "Strobeam: no nvcc 12 or later in use, so this build has only the CPU back end")
endif()

function(strobeam_configure_cuda target)
  target_compile_options(${target} PRIVATE
    $<$<COMPILE_LANGUAGE:CUDA>:--expt-relaxed-constexpr --threads=0 -Xptxas=--warn-on-spills
                               -Xcompiler=-Wall,-Wextra,-Wno-missing-field-initializers
                               $<$<BOOL:${STROBEAM_WERROR}>:--Werror=all-warnings>>)
  target_link_libraries(${target} PUBLIC CUDA::cufft CUDA::cudart_static ${CMAKE_DL_LIBS})
endfunction()
