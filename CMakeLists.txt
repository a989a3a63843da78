cmake_minimum_required(VERSION 3.22)
project(strobeam VERSION 0.3.0 LANGUAGES C CXX
        DESCRIPTION "Two-scale solver for a charged beam in a rapidly oscillating field")

option(STROBEAM_CUDA "Build the CUDA back end if nvcc is found" ON)
option(STROBEAM_EVERY_GPU "With no GPU present, build for all the usual ones and not just one" ON)
option(STROBEAM_MPI "Build with MPI if it is found" ON)
option(STROBEAM_TESTS "Build the tests and the benchmarks" OFF)
option(STROBEAM_BATCH "Compile folders as one file, which builds several times as fast" ON)
option(STROBEAM_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

include(GNUInstallDirs)
include(cmake/Batches.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Cuda.cmake)

# A registry sees the header of each of its members, so that a new one needs only its line there.
strobeam_gather_headers(every_model.hpp src/models/*/model.hpp)
strobeam_gather_headers(every_element.hpp src/lattice/elements/*.hpp)
strobeam_gather_headers(every_scheme.hpp src/models/planar/grid/schemes/*.hpp)

strobeam_gather_cases(shipped_cases.inc diocotron filamentation filamentation-flow fodo)

# What every source file is compiled with.
add_library(strobeam_options INTERFACE)
target_include_directories(strobeam_options INTERFACE . src include ${PROJECT_BINARY_DIR}/generated)
target_compile_definitions(strobeam_options INTERFACE
  STROBEAM_VERSION="${PROJECT_VERSION}"
  # The kernels need the vector length at compile time; SSSE3 adds nothing over its neighbours.
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_compile_options(strobeam_options INTERFACE
  $<$<COMPILE_LANGUAGE:CXX>:-Wall -Wextra -Wno-missing-field-initializers -fno-math-errno
                            $<$<BOOL:${STROBEAM_WERROR}>:-Werror>
                            # GCC 12 raises this one, wrongly, inside std::string.
                            $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>
                            # A parent project that names no build type still gets a fast solver.
                            $<$<CONFIG:>:-O3>>)
target_link_libraries(strobeam_options INTERFACE strobeam_dependencies)

add_library(strobeam_core OBJECT)
file(GLOB_RECURSE cpu_sources CONFIGURE_DEPENDS kernels/cpu/*.cpp)
strobeam_add_cpu_kernels(strobeam_core ${cpu_sources})
file(GLOB folders CONFIGURE_DEPENDS src/*)
list(FILTER folders EXCLUDE REGEX "/(api|cli)$")
strobeam_add_folders(strobeam_core ${folders})
# A model's on_device.cpp is compiled once for each back end.
file(GLOB_RECURSE strobeam_device_sources CONFIGURE_DEPENDS src/*/on_device.cpp)
strobeam_add_batch(strobeam_core on_cpu.cpp ${strobeam_device_sources}
                   ${PROJECT_SOURCE_DIR}/src/backends/cpu_backend.cpp)
target_link_libraries(strobeam_core PUBLIC strobeam_options)
target_compile_options(strobeam_core PRIVATE -ffp-contract=fast)

file(GLOB_RECURSE strobeam_cuda_sources CONFIGURE_DEPENDS kernels/cuda/*.cu)
if(STROBEAM_HAS_CUDA)
  add_library(strobeam_cuda OBJECT)
  strobeam_add_batch(strobeam_cuda cuda.cu ${strobeam_cuda_sources})
  strobeam_add_batch(strobeam_cuda on_cuda.cpp ${strobeam_device_sources}
                     ${PROJECT_SOURCE_DIR}/src/backends/cuda_backend.cpp)
  target_compile_definitions(strobeam_cuda PRIVATE STROBEAM_FOR_CUDA)
  strobeam_optimise_batch(on_cuda.cpp -O1)  # It only launches kernels.
  strobeam_configure_cuda(strobeam_cuda)
else()
  add_library(strobeam_cuda OBJECT src/backends/without_cuda.cpp)
endif()
target_link_libraries(strobeam_cuda PUBLIC strobeam_options)

if(STROBEAM_MPI AND MPI_CXX_FOUND)
  add_library(strobeam_ranks OBJECT src/parallel/with_mpi.cpp)
  target_link_libraries(strobeam_ranks PUBLIC MPI::MPI_CXX)
else()
  message(STATUS "Strobeam: building without MPI")
  add_library(strobeam_ranks OBJECT src/parallel/without_mpi.cpp)
endif()
target_link_libraries(strobeam_ranks PUBLIC strobeam_options)

add_library(strobeam_cli OBJECT)
strobeam_add_folders(strobeam_cli src/cli)
target_link_libraries(strobeam_cli PUBLIC strobeam_options CLI11::CLI11)
file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
target_compile_definitions(strobeam_cli PRIVATE STROBEAM_BIN_TO_DATA="${bin_to_data}")

add_executable(strobeam_program)
target_link_libraries(strobeam_program PRIVATE strobeam_cli strobeam_ranks strobeam_core strobeam_cuda)
set_target_properties(strobeam_program PROPERTIES OUTPUT_NAME strobeam)

# The public API. It is a shared library, so that its users need none of the dependencies.
add_library(strobeam_api OBJECT src/api/strobeam.cpp)
target_link_libraries(strobeam_api PUBLIC strobeam_options)
add_library(strobeam_library SHARED)
add_library(strobeam::strobeam ALIAS strobeam_library)
target_link_libraries(strobeam_library PRIVATE strobeam_api strobeam_core strobeam_cuda)
target_include_directories(strobeam_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                   $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(strobeam_library INTERFACE cxx_std_20)
set_target_properties(strobeam_library PROPERTIES OUTPUT_NAME strobeam EXPORT_NAME strobeam
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# `strobeam plot` looks for its package beside the program, in a build as in an installation.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/strobeam)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/python ${PROJECT_BINARY_DIR}/share/strobeam/python SYMBOLIC)

if(SKBUILD AND PROJECT_IS_TOP_LEVEL)
  include(cmake/Python.cmake)
elseif(PROJECT_IS_TOP_LEVEL)
  include(cmake/Install.cmake)
else()
  set_target_properties(strobeam_program strobeam_cli strobeam_ranks PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

if(STROBEAM_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
