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

# Adds each folder's C++ files as a batch.
function(strobeam_add_folders target)
  foreach(folder ${ARGN})
    file(GLOB files CONFIGURE_DEPENDS ${folder}/*.cpp)
    get_filename_component(name ${folder} NAME)
    strobeam_add_batch(${target} ${name}.cpp ${files})
  endforeach()
endfunction()
