# SPDX-License-Identifier: GPL-2.0-or-later
#
# Set-up for a build against an installed ns-3. It supplies the two functions that an ns-3 source
# tree gives its modules, so that the same CMakeLists.txt serves both.

option(DMIMO_TESTS "Build the tests" ON)
option(DMIMO_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(DMIMO_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(ns3 REQUIRED)
string(REGEX MATCH "^3\\.([0-9]+)" unused "${ns3_VERSION}")
set(dmimo_ns3_minor ${CMAKE_MATCH_1})
if(NOT dmimo_ns3_minor)
  set(dmimo_ns3_minor 999) # ns-3-dev
endif()

# The language standard is the one that this ns-3's headers need.
if(dmimo_ns3_minor LESS 37)
  message(FATAL_ERROR "dmimo needs ns-3.37 or later; found ${ns3_VERSION}")
elseif(dmimo_ns3_minor LESS 41)
  set(CMAKE_CXX_STANDARD 17)
elseif(dmimo_ns3_minor LESS 46)
  set(CMAKE_CXX_STANDARD 20)
else()
  set(CMAKE_CXX_STANDARD 23)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)

foreach(module core network mobility propagation antenna stats internet applications flow-monitor
               bridge csma)
  if(TARGET ns3::lib${module})
    set(lib${module} ns3::lib${module})
  else()
    set(lib${module} ns3::${module})
  endif()
endforeach()
set(libdmimo dmimo)

add_compile_options(-Wall -Wextra -Wpedantic)
if(DMIMO_WERROR)
  add_compile_options(-Werror)
endif()
if(DMIMO_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
endif()

# Reading these takes most of a file's time. utils/lint.sh works without, and finds what a file
# fails to include itself.
set(dmimo_precompiled <algorithm> <complex> <deque> <functional> <map> <optional> <random> <set>
                      <ns3/core-module.h> <ns3/network-module.h> <ns3/mobility-module.h>)

# Makes every header reachable as "ns3/<name>", the way ns-3 flattens a module's headers.
function(dmimo_flatten_headers folder public private)
  set(module_header "")
  foreach(header ${public} ${private})
    get_filename_component(name ${header} NAME)
    file(GENERATE OUTPUT ${folder}/ns3/${name}
         CONTENT "#include \"${CMAKE_CURRENT_SOURCE_DIR}/${header}\"\n")
    if(header IN_LIST public)
      string(APPEND module_header "#include \"ns3/${name}\"\n")
    endif()
  endforeach()
  file(GENERATE OUTPUT ${folder}/ns3/dmimo-module.h CONTENT "${module_header}")
endfunction()

# test/dmimo-X-test.cc holds the suite dmimo-X.
function(dmimo_add_tests sources)
  add_executable(dmimo-test-runner ${sources} utils/dmimo-test-runner.cc)
  target_link_libraries(dmimo-test-runner dmimo)
  target_precompile_headers(dmimo-test-runner REUSE_FROM dmimo-headers)
  foreach(source ${sources})
    if(source MATCHES "(dmimo-[a-z-]+)-test\\.cc$")
      set(suite ${CMAKE_MATCH_1})
      add_test(NAME ${suite} COMMAND dmimo-test-runner --suite=${suite} --verbose)
      # The runner exits with 0 for a suite that does not exist.
      set_tests_properties(${suite} PROPERTIES
        LABELS suite FAIL_REGULAR_EXPRESSION "FAIL;CRASH;no tests match")
    endif()
  endforeach()
  find_package(Python3 COMPONENTS Interpreter)
  if(NOT Python3_FOUND)
    message(STATUS "dmimo: no Python 3, so the tests of the programs are off")
    return()
  endif()
  file(GLOB scripts CONFIGURE_DEPENDS test/test_*.py)
  if(dmimo_waveform)
    list(APPEND scripts ${CMAKE_CURRENT_SOURCE_DIR}/test/waveform/test_recordings.py)
  endif()
  foreach(script ${scripts})
    get_filename_component(name ${script} NAME_WE)
    add_test(NAME ${name} COMMAND Python3::Interpreter -B ${script})
    set_tests_properties(${name} PROPERTIES
      ENVIRONMENT DMIMO_EXAMPLES=${CMAKE_CURRENT_BINARY_DIR}/examples)
  endforeach()
endfunction()

if(DMIMO_TESTS)
  enable_testing()
  set(testdmimo dmimo-test-runner)
endif()

function(build_lib)
  cmake_parse_arguments(ARG "" LIBNAME
    "SOURCE_FILES;HEADER_FILES;PRIVATE_HEADER_FILES;LIBRARIES_TO_LINK;TEST_SOURCES" ${ARGN})
  set(include_dir ${CMAKE_CURRENT_BINARY_DIR}/include)
  dmimo_flatten_headers(${include_dir} "${ARG_HEADER_FILES}" "${ARG_PRIVATE_HEADER_FILES}")
  add_library(${ARG_LIBNAME} SHARED ${ARG_SOURCE_FILES})
  # Lets calls inside the library be inlined, as ns-3's own build does.
  target_compile_options(${ARG_LIBNAME} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
  target_include_directories(${ARG_LIBNAME} PUBLIC ${include_dir})
  target_link_libraries(${ARG_LIBNAME} PUBLIC ${ARG_LIBRARIES_TO_LINK})
  target_precompile_headers(${ARG_LIBNAME} PRIVATE ${dmimo_precompiled})

  # Programs share a second set, with the internet stack.
  file(GENERATE OUTPUT dmimo-headers.cc CONTENT "")
  add_library(dmimo-headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/dmimo-headers.cc)
  target_link_libraries(dmimo-headers ${libnetwork})
  target_precompile_headers(dmimo-headers PRIVATE ${dmimo_precompiled} <ns3/internet-module.h>
                            <ns3/applications-module.h>)

  add_subdirectory(examples)
  if(dmimo_waveform)
    find_package(Threads REQUIRED)
    foreach(tool dmimo-calibrate dmimo-calibrate-ofdm dmimo-compare dmimo-bench)
      add_executable(${tool} utils/waveform/${tool}.cc)
      target_link_libraries(${tool} ${ARG_LIBNAME} Threads::Threads)
      target_precompile_headers(${tool} REUSE_FROM dmimo-headers)
    endforeach()
  endif()
  if(DMIMO_TESTS)
    dmimo_add_tests("${ARG_TEST_SOURCES}")
  endif()
endfunction()

function(build_lib_example)
  cmake_parse_arguments(ARG "" NAME "SOURCE_FILES;LIBRARIES_TO_LINK" ${ARGN})
  add_executable(${ARG_NAME} ${ARG_SOURCE_FILES})
  target_link_libraries(${ARG_NAME} ${ARG_LIBRARIES_TO_LINK})
  target_precompile_headers(${ARG_NAME} REUSE_FROM dmimo-headers)
endfunction()
