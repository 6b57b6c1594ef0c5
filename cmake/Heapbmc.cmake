# Checks a CMake project's C code with heapbmc. It needs CMake 3.20, and a Makefile or Ninja generator.
#
#   find_package(heapbmc REQUIRED)    # or copy this file into the project, and include() it
#   heapbmc_add_heapcheck([OPTIONS option...] [DEPENDS target...])
#
# The target `heapcheck`, and the test of that name, sweep the whole project and fail on a finding or on a
# file that does not compile. The target `heapcheck-baseline` records today's findings, so that only new
# ones fail. They go to the baseline that heapbmc.toml names, or else to heapbmc.baseline.
#
#   OPTIONS  More options for `heapbmc sweep`. Their paths start at the top of the source tree.
#   DEPENDS  Targets to build first, such as those that generate headers.
#
# Set HEAPBMC_EXECUTABLE to use a heapbmc that is not on PATH.

if(CMAKE_VERSION VERSION_LESS 3.20)
  message(FATAL_ERROR "heapcheck needs CMake 3.20 or later, and this is ${CMAKE_VERSION}")
endif()
cmake_policy(VERSION 3.20...3.25)

# The targets run this file as a script, since a baseline may come or go after CMake has configured.
function(_heapbmc_sweep)
  set(options --strict --cache "${BUILD}/heapbmc-cache")
  if(WRITE_BASELINE)
    list(PREPEND options --write-baseline)
  endif()
  if(EXISTS "${SOURCE}/heapbmc.toml")
    file(STRINGS "${SOURCE}/heapbmc.toml" configured REGEX "^[ \t]*baseline[ \t]*=")
  endif()
  if(NOT configured AND EXISTS "${SOURCE}/heapbmc.baseline")
    list(APPEND options --baseline heapbmc.baseline)
  endif()
  execute_process(
    COMMAND "${HEAPBMC}" sweep "${BUILD}/compile_commands.json" ${options} ${OPTIONS}
    WORKING_DIRECTORY "${SOURCE}"
    RESULT_VARIABLE result)
  # Exit codes 1 and 3 are results, which a baseline is there to record.
  if(result STREQUAL "0" OR (WRITE_BASELINE AND result MATCHES "^[13]$"))
    return()
  elseif(result MATCHES "^[0-9]+$")
    message(FATAL_ERROR "heapbmc ended with exit code ${result}")
  endif()
  message(FATAL_ERROR "${HEAPBMC} did not run to its end: ${result}")
endfunction()

if(CMAKE_SCRIPT_MODE_FILE STREQUAL CMAKE_CURRENT_LIST_FILE)
  _heapbmc_sweep()
  return()
endif()

# CMAKE_EXPORT_COMPILE_COMMANDS would miss the targets that were made before it was set.
function(_heapbmc_export_commands directory)
  get_property(targets DIRECTORY "${directory}" PROPERTY BUILDSYSTEM_TARGETS)
  set_property(TARGET ${targets} PROPERTY EXPORT_COMPILE_COMMANDS ON)
  get_property(children DIRECTORY "${directory}" PROPERTY SUBDIRECTORIES)
  foreach(child IN LISTS children)
    _heapbmc_export_commands("${child}")
  endforeach()
endfunction()

function(_heapbmc_finish)
  _heapbmc_export_commands("${CMAKE_SOURCE_DIR}")
  # Going through the target builds what it depends on, and brings the database up to date.
  add_test(NAME heapcheck COMMAND "${CMAKE_COMMAND}" --build "${CMAKE_BINARY_DIR}" --config "$<CONFIG>" --target heapcheck)
  set_tests_properties(heapcheck PROPERTIES RUN_SERIAL ON)
endfunction()

function(heapbmc_add_heapcheck)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "" "OPTIONS;DEPENDS")
  if(DEFINED arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "heapbmc_add_heapcheck takes OPTIONS and DEPENDS, not: ${arg_UNPARSED_ARGUMENTS}")
  endif()
  if(arg_OPTIONS MATCHES "(^|;)--(write-)?baseline(=|;|$)")
    message(FATAL_ERROR "name the baseline in heapbmc.toml, not in OPTIONS, so that both targets use the same one")
  endif()
  if(NOT CMAKE_GENERATOR MATCHES "Makefiles|WMake|Ninja")
    message(FATAL_ERROR "heapcheck needs compile_commands.json, which the ${CMAKE_GENERATOR} generator does not write; "
                        "use a Makefile or Ninja generator")
  endif()
  find_program(HEAPBMC_EXECUTABLE heapbmc NO_CMAKE_FIND_ROOT_PATH)
  if(NOT HEAPBMC_EXECUTABLE)
    message(FATAL_ERROR "heapbmc was not found; put it on PATH, or set HEAPBMC_EXECUTABLE")
  endif()

  foreach(target heapcheck heapcheck-baseline)
    string(COMPARE EQUAL ${target} heapcheck-baseline write)
    add_custom_target(${target}
      COMMAND "${CMAKE_COMMAND}" "-DHEAPBMC=${HEAPBMC_EXECUTABLE}" "-DSOURCE=${CMAKE_SOURCE_DIR}"
              "-DBUILD=${CMAKE_BINARY_DIR}" "-DOPTIONS=${arg_OPTIONS}" -DWRITE_BASELINE=${write}
              -P "${CMAKE_CURRENT_FUNCTION_LIST_FILE}"
      USES_TERMINAL VERBATIM)
    if(arg_DEPENDS)
      add_dependencies(${target} ${arg_DEPENDS})
    endif()
  endforeach()

  # At the end of the top directory all targets exist, and that is where ctest starts to look for tests.
  cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL enable_testing)
  cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL _heapbmc_finish)
endfunction()
