# SPDX-License-Identifier: GPL-2.0-or-later
#
# Builds alone against an installed ns-3, or as contrib/dmimo in an ns-3 source tree.

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR OR NOT COMMAND build_lib)
  cmake_minimum_required(VERSION 3.20)
  project(dmimo VERSION 0.1.0 LANGUAGES CXX)
  include(utils/cmake/standalone.cmake)
else()
  include(utils/cmake/in-tree.cmake)
endif()

include(utils/cmake/dependencies.cmake)
if(dmimo_obstacles)
  list(JOIN dmimo_obstacles "; " obstacles)
  if(NOT dmimo_in_tree)
    message(FATAL_ERROR "dmimo needs ${obstacles}")
  endif()
  # As ns-3's own modules do, so that the rest of ns-3 still builds.
  message(${HIGHLIGHTED_STATUS} "Skipping ${dmimo_in_tree}: dmimo needs ${obstacles}")
  return()
endif()
include_directories(SYSTEM ${DMIMO_BOOST_INCLUDE_DIR} ${DMIMO_EIGEN_INCLUDE_DIR}
                    ${DMIMO_JSON_INCLUDE_DIR} ${GSL_INCLUDE_DIRS} ${LibArchive_INCLUDE_DIRS})
add_compile_definitions(DMIMO_NS3_MINOR=${dmimo_ns3_minor})

option(DMIMO_WAVEFORM "Build dmimo's waveform back end if its libraries are found" ON)
find_path(DMIMO_FFTW_INCLUDE_DIR fftw3.h)
find_library(DMIMO_FFTW_LIBRARY fftw3f)
find_path(DMIMO_FEC_INCLUDE_DIR fec.h)
find_library(DMIMO_FEC_LIBRARY fec)
find_path(DMIMO_SOXR_INCLUDE_DIR soxr.h)
find_library(DMIMO_SOXR_LIBRARY soxr)
set(dmimo_waveform OFF)
set(dmimo_waveform_libraries)
if(DMIMO_WAVEFORM AND DMIMO_FFTW_INCLUDE_DIR AND DMIMO_FFTW_LIBRARY AND DMIMO_FEC_INCLUDE_DIR
   AND DMIMO_FEC_LIBRARY AND DMIMO_SOXR_INCLUDE_DIR AND DMIMO_SOXR_LIBRARY)
  set(dmimo_waveform ON)
  set(dmimo_waveform_libraries ${DMIMO_FFTW_LIBRARY} ${DMIMO_FEC_LIBRARY} ${DMIMO_SOXR_LIBRARY})
  include_directories(SYSTEM ${DMIMO_FFTW_INCLUDE_DIR} ${DMIMO_FEC_INCLUDE_DIR}
                      ${DMIMO_SOXR_INCLUDE_DIR})
endif()

option(DMIMO_USRP "Build dmimo's programs for USRPs if UHD is found" ON)
find_package(Threads REQUIRED)
find_path(DMIMO_UHD_INCLUDE_DIR uhd/usrp/multi_usrp.hpp)
find_library(DMIMO_UHD_LIBRARY uhd)
set(dmimo_taps OFF)
set(dmimo_usrp OFF)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(dmimo_taps ON)
  if(DMIMO_USRP AND dmimo_waveform AND DMIMO_UHD_INCLUDE_DIR AND DMIMO_UHD_LIBRARY)
    set(dmimo_usrp ON)
  endif()
endif()
message(STATUS "dmimo: ns-3.${dmimo_ns3_minor}; phasor back end ON; waveform back end "
               "${dmimo_waveform} (it needs FFTW, libfec and soxr); taps ${dmimo_taps} (Linux); "
               "USRPs ${dmimo_usrp} (both, and UHD)")

set(here RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS)
file(GLOB_RECURSE sources ${here} model/*.cc helper/*.cc)
file(GLOB_RECURSE headers ${here} model/*.h helper/*.h)
file(GLOB_RECURSE tests ${here} test/*-test.cc)
if(dmimo_taps)
  file(GLOB bridge_sources ${here} hw-bridge/*.cc hw-bridge/internal/*.cc)
  file(GLOB bridge_headers ${here} hw-bridge/*.h hw-bridge/internal/*.h)
  list(APPEND sources ${bridge_sources})
  list(APPEND headers ${bridge_headers})
endif()

# A header in an internal/ folder is private: it is neither installed nor in dmimo-module.h.
set(private_headers ${headers})
list(FILTER private_headers INCLUDE REGEX "/internal/")
list(FILTER headers EXCLUDE REGEX "/internal/")

# What needs the waveform back end's libraries lies in folders of that name.
if(NOT dmimo_waveform)
  foreach(files sources headers private_headers tests)
    list(FILTER ${files} EXCLUDE REGEX "/waveform/")
  endforeach()
endif()

# ns-3 finds a module's dependencies by searching this file for these variables.
set(dmimo_scenario_libraries ${libinternet} ${libapplications} ${libcsma} ${libenergy})
set(dmimo_test_libraries ${dmimo_scenario_libraries} ${libflow-monitor} ${libbridge} ${libolsr}
                         ${libconfig-store})

build_lib(
  LIBNAME dmimo
  SOURCE_FILES ${sources}
  HEADER_FILES ${headers}
  PRIVATE_HEADER_FILES ${private_headers}
  LIBRARIES_TO_LINK ${libcore} ${libnetwork} ${libmobility} ${libpropagation} ${libantenna}
                    ${libspectrum} ${libstats} ${libenergy} ${libinternet} ${GSL_LIBRARIES} ${LibArchive_LIBRARIES}
                    ${dmimo_waveform_libraries} Threads::Threads ${CMAKE_DL_LIBS}
  TEST_SOURCES ${tests}
)

if(TARGET "${testdmimo}")
  target_link_libraries(${testdmimo} ${dmimo_test_libraries})
endif()

if(dmimo_usrp)
  add_subdirectory(hw-bridge)
endif()
if(dmimo_is_top_level)
  include(utils/cmake/install.cmake)
endif()
