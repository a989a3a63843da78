find_package(GTest REQUIRED)
find_package(Boost REQUIRED COMPONENTS context)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# The very sources of the CUDA back end, compiled for the host under the sanitizers.
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
file(GLOB emulator_sources CONFIGURE_DEPENDS emulator/*.cpp)
list(FILTER emulator_sources EXCLUDE REGEX /threads.cpp$)
add_library(strobeam_emulated_cuda OBJECT emulator/threads.cpp)
strobeam_add_batch(strobeam_emulated_cuda emulated_cuda.cpp ${strobeam_cuda_sources} ${emulator_sources})
strobeam_add_batch(strobeam_emulated_cuda on_emulator.cpp ${strobeam_device_sources}
                   ${PROJECT_SOURCE_DIR}/src/backends/cuda_backend.cpp)
# That one only calls the kernels, and under the sanitizers it is slow to optimise.
strobeam_optimise_batch(on_emulator.cpp -O0)
target_compile_definitions(strobeam_emulated_cuda PRIVATE STROBEAM_FOR_CUDA)
set_source_files_properties(emulator/threads.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)
target_include_directories(strobeam_emulated_cuda BEFORE PUBLIC emulator emulator/include)
target_compile_options(strobeam_emulated_cuda PRIVATE -O1 -g1 ${sanitizers})
target_link_options(strobeam_emulated_cuda PUBLIC ${sanitizers})
target_link_libraries(strobeam_emulated_cuda PUBLIC strobeam_options Boost::context)

add_executable(strobeam_emulated)
set_target_properties(strobeam_emulated PROPERTIES ENABLE_EXPORTS ON)  # For its stand-in for NCCL.
target_link_libraries(strobeam_emulated PRIVATE strobeam_cli strobeam_ranks strobeam_core strobeam_emulated_cuda)

file(GLOB unit_tests CONFIGURE_DEPENDS */*_test.cpp)
add_executable(unit_tests)
strobeam_add_batch(unit_tests unit_tests.cpp ${unit_tests})
target_include_directories(unit_tests PRIVATE .)
target_compile_options(unit_tests PRIVATE -O0)
target_link_libraries(unit_tests PRIVATE strobeam_api strobeam_core strobeam_emulated_cuda GTest::gtest_main rapidcheck)

# Tests run side by side, so idle threads must sleep. Property tests are seeded.
gtest_discover_tests(unit_tests DISCOVERY_MODE PRE_TEST
                     PROPERTIES ENVIRONMENT_MODIFICATION OMP_WAIT_POLICY=set:passive
                                ENVIRONMENT "RC_PARAMS=seed=20121 max_success=400")

# The tests of the whole program read its files as users do, with xarray.
set(STROBEAM_TEST_PYTHON "" CACHE FILEPATH "A Python with the modules below")
set(modules "matplotlib, netCDF4, pytest, scipy, xarray, xdist")
foreach(python ${STROBEAM_TEST_PYTHON} /usr/bin/python3 python3)
  execute_process(COMMAND ${python} -c "import ${modules}" RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(NOT failed)
    set(test_python ${python})
    break()
  endif()
endforeach()
if(NOT test_python)
  message(FATAL_ERROR "The tests need Python with ${modules}")
endif()

add_test(NAME program COMMAND ${test_python} -B -m pytest -q -n auto --durations=10 tests/program
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
set_tests_properties(program PROPERTIES TIMEOUT 3000 COST 1000
                     ENVIRONMENT "STROBEAM_BUILD=${PROJECT_BINARY_DIR};OMP_WAIT_POLICY=passive;OMP_NUM_THREADS=1")
