# What find_package(heapbmc) reads.

# An installed package goes with the binary of its own prefix.
if(CMAKE_CURRENT_LIST_DIR MATCHES "^(.*)/share/cmake/heapbmc$")
  find_program(HEAPBMC_EXECUTABLE heapbmc PATHS "${CMAKE_MATCH_1}/bin" NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH)
endif()
include("${CMAKE_CURRENT_LIST_DIR}/Heapbmc.cmake")
