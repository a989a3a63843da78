cmake_minimum_required(VERSION 3.22)
project(embed CXX)

# Uses an installed Strobeam, or builds one from -DSTROBEAM_GIT_URL=<url>.
if(STROBEAM_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(strobeam GIT_REPOSITORY ${STROBEAM_GIT_URL} GIT_TAG main)
  FetchContent_MakeAvailable(strobeam)
else()
  find_package(strobeam REQUIRED)
endif()

add_executable(embed embed.cpp)
target_link_libraries(embed PRIVATE strobeam::strobeam)
