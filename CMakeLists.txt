# SPDX-License-Identifier: GPL-2.0-or-later
#
# Builds alone against an installed ns-3, or as contrib/dmimo in an ns-3 source tree.

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR OR NOT COMMAND build_lib)
  cmake_minimum_required(VERSION 3.20)
  project(dmimo LANGUAGES CXX)
  include(utils/cmake/standalone.cmake)
else()
  include(utils/cmake/in-tree.cmake)
endif()

find_path(DMIMO_BOOST_INCLUDE_DIR boost/random/normal_distribution.hpp)
if(NOT DMIMO_BOOST_INCLUDE_DIR)
  message(FATAL_ERROR "dmimo needs the Boost headers (Debian: libboost-dev), or "
                      "-DDMIMO_BOOST_INCLUDE_DIR=<the folder that holds boost/>")
endif()
include_directories(SYSTEM ${DMIMO_BOOST_INCLUDE_DIR})
add_compile_definitions(DMIMO_NS3_MINOR=${dmimo_ns3_minor})
message(STATUS "dmimo: phasor back end on (ns-3.${dmimo_ns3_minor})")

set(here RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS)
file(GLOB_RECURSE sources ${here} model/*.cc helper/*.cc)
file(GLOB_RECURSE headers ${here} model/*.h helper/*.h)
file(GLOB tests ${here} test/*.cc)

# Headers that no public header includes; they stay out of dmimo-module.h.
set(private_headers
    model/dsp/dmimo-compat.h
    model/channel/dmimo-superposition.h
    model/phy/dmimo-bfsk-errors.h
    model/phy/dmimo-phasor-receiver.h
    model/phy/dmimo-phasor-sinr.h
    model/mac/dmimo-flood-access.h
    model/mac/dmimo-flood-history.h
    helper/dmimo-attribute-check.h
    helper/dmimo-exit.h
    helper/dmimo-factory.h
    helper/dmimo-text.h
)
list(REMOVE_ITEM headers ${private_headers})

# ns-3 finds a module's dependencies by searching this file for these variables.
set(dmimo_scenario_libraries ${libinternet} ${libapplications})
set(dmimo_test_libraries ${dmimo_scenario_libraries} ${libflow-monitor} ${libbridge} ${libcsma})

build_lib(
  LIBNAME dmimo
  SOURCE_FILES ${sources}
  HEADER_FILES ${headers}
  PRIVATE_HEADER_FILES ${private_headers}
  LIBRARIES_TO_LINK ${libcore} ${libnetwork} ${libmobility} ${libpropagation} ${libantenna}
                    ${libstats}
  TEST_SOURCES ${tests}
)

if(TARGET "${testdmimo}")
  target_link_libraries(${testdmimo} ${dmimo_test_libraries})
endif()
