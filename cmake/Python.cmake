# What pip builds: the module and the program, inside the package.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS python/bindings.cpp)
target_link_libraries(_core PRIVATE strobeam_api strobeam_core strobeam_cuda)
set_target_properties(nanobind-static PROPERTIES UNITY_BUILD ${STROBEAM_BATCH} UNITY_BUILD_BATCH_SIZE 0)
set_target_properties(strobeam_library PROPERTIES EXCLUDE_FROM_ALL ON)

install(TARGETS _core DESTINATION strobeam)
install(TARGETS strobeam_program DESTINATION strobeam/bin)
