find_package(PkgConfig REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(STROBEAM_LIBRARIES REQUIRED IMPORTED_TARGET fftw3 fftw3f libhwy muparser netcdf-cxx4)

if(STROBEAM_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
endif()

add_library(strobeam_dependencies INTERFACE)
target_link_libraries(strobeam_dependencies INTERFACE
  OpenMP::OpenMP_CXX PkgConfig::STROBEAM_LIBRARIES fmt::fmt nlohmann_json::nlohmann_json
  tomlplusplus::tomlplusplus ZLIB::ZLIB)
