find_package(benchmark REQUIRED)

add_executable(baseline baseline.cpp)
target_compile_options(baseline PRIVATE -O3 -march=native)
target_link_libraries(baseline PRIVATE strobeam_options)
set_target_properties(baseline PROPERTIES POSITION_INDEPENDENT_CODE OFF)

add_executable(operators operators.cpp)
target_link_libraries(operators PRIVATE strobeam_core strobeam_cuda benchmark::benchmark_main)

add_library(beam_splines MODULE beam_splines.cpp bunch_splines.cpp)
target_compile_options(beam_splines PRIVATE -O3 -march=native)
