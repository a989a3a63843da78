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

function(strobeam_write_batch target name)
  list(TRANSFORM ARGN REPLACE "(.+)" "#include \"\\1\"  // NOLINT(bugprone-suspicious-include)\n")
  list(JOIN ARGN "" includes)
  set(batch ${PROJECT_BINARY_DIR}/batches/${name})
  file(CONFIGURE OUTPUT ${batch} CONTENT "@includes@" @ONLY)
  target_sources(${target} PRIVATE ${batch})
endfunction()

# Adds the C++ files of each folder, and of each folder below it, as a batch.
function(strobeam_add_folders target)
  foreach(top ${ARGN})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${top}/*.cpp)
    list(FILTER sources EXCLUDE REGEX "/on_device\\.cpp$")
    foreach(file ${sources})
      file(RELATIVE_PATH name ${PROJECT_SOURCE_DIR}/src ${file})
      get_filename_component(name ${name} DIRECTORY)
      # Small folders that use the same templates share a batch.
      string(REGEX REPLACE "^four_d/(beam|output)$" "four_d/beam_and_output" name ${name})
      string(REGEX REPLACE "^models/(channel|magnetised|transverse)$" "models/in_four_d" name ${name})
      string(REGEX REPLACE "^models/planar/(benchmarks|output)$" "models/planar" name ${name})
      string(REGEX REPLACE "^models/planar/grid/parts$" "models/planar/grid" name ${name})
      string(REPLACE "/" "_" name ${name})
      list(APPEND names ${name})
      list(APPEND files_of_${name} ${file})
    endforeach()
  endforeach()
  list(REMOVE_DUPLICATES names)
  foreach(name ${names})
    strobeam_add_batch(${target} ${name}.cpp ${files_of_${name}})
    # The kernels do the work, so the rest is compiled more quickly.
    set(level -O2 -ftree-vectorize)
    if(name MATCHES "^(analysis|case|cli|io|run)$")  # Their time goes to libraries.
      set(level -O1)
    endif()
    set_source_files_properties(${PROJECT_BINARY_DIR}/batches/${name}.cpp PROPERTIES
                                COMPILE_OPTIONS "$<$<NOT:$<CONFIG:Debug>>:${level}>")
  endforeach()
endfunction()

# Writes the header <name>, which includes every file that matches the patterns.
function(strobeam_gather_headers name)
  file(GLOB headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/src ${ARGN})
  list(TRANSFORM headers REPLACE "(.+)" "#include \"\\1\"\n")
  list(JOIN headers "" includes)
  file(CONFIGURE OUTPUT generated/${name} CONTENT "#pragma once\n@includes@" @ONLY)
endfunction()
