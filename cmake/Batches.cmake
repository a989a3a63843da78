# strobeam_add_batch(<target> <name> <files>...) compiles the files as one, called <name>. Headers
# take most of the time of a build and of clang-tidy, and a batch reads them once. CMake's own unity
# builds leave out CUDA.
function(strobeam_add_batch target name)
  if(NOT STROBEAM_BATCH)
    set(cuda_files ${ARGN})
    set(other_files ${ARGN})
    list(FILTER cuda_files INCLUDE REGEX "\\.cu$")
    if(name MATCHES "\\.cpp$")
      # The emulator builds CUDA files as C++, and nvcc builds the same files, so each gets a stand-in.
      foreach(file ${cuda_files})
        get_filename_component(stem ${file} NAME_WE)
        strobeam_write_batch(${target} ${stem}_${name} ${file})
        list(REMOVE_ITEM other_files ${file})
      endforeach()
    endif()
    target_sources(${target} PRIVATE ${other_files})
  else()
    strobeam_write_batch(${target} ${name} ${ARGN})
  endif()
endfunction()

# strobeam_write_batch(<target> <name> <files>... [BEFORE <text>] )
function(strobeam_write_batch target name)
  cmake_parse_arguments(PARSE_ARGV 2 text "" "BEFORE" "")
  list(TRANSFORM text_UNPARSED_ARGUMENTS REPLACE "(.+)"
       "#include \"\\1\"  // NOLINT(bugprone-suspicious-include)\n" OUTPUT_VARIABLE includes)
  list(JOIN includes "" includes)
  set(batch ${PROJECT_BINARY_DIR}/generated/batches/${name})
  file(CONFIGURE OUTPUT ${batch} CONTENT "@text_BEFORE@@includes@" @ONLY)
  target_sources(${target} PRIVATE ${batch})
endfunction()

function(strobeam_optimise_batch name)
  set_source_files_properties(${PROJECT_BINARY_DIR}/generated/batches/${name} PROPERTIES
                              COMPILE_OPTIONS "$<$<NOT:$<CONFIG:Debug>>:${ARGN}>")
endfunction()

# Highway reads a vector kernel's file once for each instruction set. The batch asks for that, so that
# the kernels' own files need not.
function(strobeam_add_vector_batch target name)
  strobeam_write_batch(${target} ${name} ${ARGN} BEFORE
                       "#undef HWY_TARGET_INCLUDE\n#define HWY_TARGET_INCLUDE \"batches/${name}\"\n#include <hwy/foreach_target.h>\n")
  set_source_files_properties(${PROJECT_BINARY_DIR}/generated/batches/${name} PROPERTIES COMPILE_OPTIONS ${keep_loops})
endfunction()

function(strobeam_add_cpu_kernels target)
  # GCC 12 can index two arrays of a loop from address zero, then take the loop for unreachable, and
  # drop the call of its function.
  set(keep_loops -fno-delete-null-pointer-checks)
  set_source_files_properties(${ARGN} ${PROJECT_BINARY_DIR}/generated/batches/plain_kernels.cpp
                              PROPERTIES COMPILE_OPTIONS ${keep_loops})
  set(vector_files "")  # A function starts with the variables of its caller, such as a parent project.
  set(plain_files "")
  foreach(file ${ARGN})
    file(STRINGS ${file} uses_highway REGEX "HWY_BEFORE_NAMESPACE")
    get_filename_component(name ${file} NAME)
    if(NOT uses_highway)
      list(APPEND plain_files ${file})
    elseif(STROBEAM_BATCH)
      list(APPEND vector_files ${file})
    else()
      strobeam_add_vector_batch(${target} vector_${name} ${file})
    endif()
  endforeach()
  strobeam_add_batch(${target} plain_kernels.cpp ${plain_files})
  if(vector_files)
    strobeam_add_vector_batch(${target} vector_kernels.cpp ${vector_files})
  endif()
endfunction()

# Adds the C++ files in and below these folders. Those that use the same templates share a batch,
# and any other folder, such as a new model's, is a batch of its own.
function(strobeam_add_folders target)
  set(names "")
  foreach(top ${ARGN})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${top}/*.cpp)
    # The configuration chooses among these.
    list(FILTER sources EXCLUDE REGEX "/(on_device|(cpu|cuda)_backend|with(out)?_(cuda|mpi))\\.cpp$")
    foreach(file ${sources})
      file(RELATIVE_PATH name ${PROJECT_SOURCE_DIR}/src ${file})
      get_filename_component(name ${name} DIRECTORY)
      string(REGEX REPLACE "^(analysis|backends|case|io|model|parallel|run)$" "host" name ${name})
      string(REGEX REPLACE "^(accuracy|checks|cloud|diagnostics|fast_time|fields|markers.*|optics|particles)$"
             "markers" name ${name})
      string(REGEX REPLACE "^models/(magnetised|transverse)$" "markers" name ${name})
      string(REGEX REPLACE "^models/channel$" "lattice" name ${name})
      string(REGEX REPLACE "^(base|benchmarks|models/planar.*)$" "planar" name ${name})
      string(REPLACE "/" "_" name ${name})
      if(file MATCHES "/(bunch_[a-z]+|bucket)\\.cpp$")
        set(name bunch)
      endif()
      if(NOT name IN_LIST names)
        list(APPEND names ${name})
        set(files_of_${name} "")
      endif()
      list(APPEND files_of_${name} ${file})
    endforeach()
  endforeach()
  foreach(name ${names})
    strobeam_add_batch(${target} ${name}.cpp ${files_of_${name}})
    # The kernels do the work, so the rest is compiled more quickly.
    set(level -O2 -ftree-vectorize)
    if(name MATCHES "^(cli|host)$")  # Their time goes to libraries.
      set(level -O1)
    endif()
    strobeam_optimise_batch(${name}.cpp ${level})
  endforeach()
endfunction()

# Writes the header <name>, which includes every file that matches the patterns.
function(strobeam_gather_headers name)
  file(GLOB headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/src ${ARGN})
  list(TRANSFORM headers REPLACE "(.+)" "#include \"\\1\"\n")
  list(JOIN headers "" includes)
  file(CONFIGURE OUTPUT generated/${name} CONTENT "#pragma once\n@includes@" @ONLY)
endfunction()

# Writes the file <name>, which lists each of these cases in configs/ as {"name", "text"}.
function(strobeam_gather_cases name)
  set(entries "")
  foreach(case ${ARGN})
    set(path ${PROJECT_SOURCE_DIR}/configs/${case}.toml)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
    file(READ ${path} text)
    string(APPEND entries "{\"${case}\", R\"toml(${text})toml\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT generated/${name} CONTENT "@entries@" @ONLY)
endfunction()
