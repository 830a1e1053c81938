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

find_path(DMIMO_BOOST_INCLUDE_DIR boost/random/normal_distribution.hpp)
if(NOT DMIMO_BOOST_INCLUDE_DIR)
  message(FATAL_ERROR "dmimo needs the Boost headers (Debian: libboost-dev), or "
                      "-DDMIMO_BOOST_INCLUDE_DIR=<the folder that holds boost/>")
endif()
find_path(DMIMO_EIGEN_INCLUDE_DIR Eigen/Core PATH_SUFFIXES eigen3)
if(NOT DMIMO_EIGEN_INCLUDE_DIR)
  message(FATAL_ERROR "dmimo needs the Eigen headers (Debian: libeigen3-dev), or "
                      "-DDMIMO_EIGEN_INCLUDE_DIR=<the folder that holds Eigen/>")
endif()
find_package(GSL QUIET)
if(NOT GSL_FOUND)
  message(FATAL_ERROR "dmimo needs GSL (Debian: libgsl-dev), or -DGSL_ROOT_DIR=<its prefix>")
endif()
include_directories(SYSTEM ${DMIMO_BOOST_INCLUDE_DIR} ${DMIMO_EIGEN_INCLUDE_DIR}
                    ${GSL_INCLUDE_DIRS})
add_compile_definitions(DMIMO_NS3_MINOR=${dmimo_ns3_minor})

option(DMIMO_WAVEFORM "Build dmimo's waveform back end if FFTW and libfec are found" ON)
find_path(DMIMO_FFTW_INCLUDE_DIR fftw3.h)
find_library(DMIMO_FFTW_LIBRARY fftw3f)
find_path(DMIMO_FEC_INCLUDE_DIR fec.h)
find_library(DMIMO_FEC_LIBRARY fec)
set(dmimo_waveform OFF)
set(dmimo_waveform_libraries)
if(DMIMO_WAVEFORM AND DMIMO_FFTW_INCLUDE_DIR AND DMIMO_FFTW_LIBRARY AND DMIMO_FEC_INCLUDE_DIR
   AND DMIMO_FEC_LIBRARY)
  set(dmimo_waveform ON)
  set(dmimo_waveform_libraries ${DMIMO_FFTW_LIBRARY} ${DMIMO_FEC_LIBRARY})
  include_directories(SYSTEM ${DMIMO_FFTW_INCLUDE_DIR} ${DMIMO_FEC_INCLUDE_DIR})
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
               "${dmimo_waveform} (it needs FFTW and libfec); taps ${dmimo_taps} (Linux); "
               "USRPs ${dmimo_usrp} (both, and UHD)")

set(here RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS)
file(GLOB_RECURSE sources ${here} model/*.cc helper/*.cc)
file(GLOB_RECURSE headers ${here} model/*.h helper/*.h)
file(GLOB_RECURSE tests ${here} test/*.cc)
if(dmimo_taps)
  file(GLOB bridge_sources ${here} hw-bridge/*.cc)
  file(GLOB bridge_headers ${here} hw-bridge/*.h)
  list(APPEND sources ${bridge_sources})
  list(APPEND headers ${bridge_headers})
endif()

# Headers that no public header includes; they stay out of dmimo-module.h.
set(private_headers
    helper/dmimo-allan-variance.h
    helper/dmimo-attribute-check.h
    helper/dmimo-delimited-text.h
    helper/dmimo-exit.h
    helper/dmimo-factory.h
    helper/dmimo-device-parts.h
    helper/dmimo-link-budget.h
    helper/dmimo-local-link.h
    helper/dmimo-phase-record.h
    helper/dmimo-table-reader.h
    helper/dmimo-text.h
    helper/dmimo-tone-tracker.h
    hw-bridge/dmimo-fd-watcher.h
    hw-bridge/dmimo-usrp-link.h
    hw-bridge/dmimo-usrp-wire.h
    model/channel/dmimo-box-tree.h
    model/channel/dmimo-joint-history.h
    model/channel/dmimo-joint-signals.h
    model/channel/dmimo-joint.h
    model/channel/dmimo-link-gains.h
    model/channel/dmimo-ofdm-air.h
    model/channel/dmimo-radio-index.h
    model/channel/dmimo-repeat.h
    model/channel/dmimo-sample-mixer.h
    model/channel/dmimo-superposition.h
    model/dsp/dmimo-block-code.h
    model/dsp/dmimo-calibration-tables.h
    model/dsp/dmimo-calibration.h
    model/dsp/dmimo-carrier-lock.h
    model/dsp/dmimo-compat.h
    model/dsp/dmimo-interpolator.h
    model/dsp/dmimo-lanes.h
    model/dsp/dmimo-log-table.h
    model/dsp/dmimo-ofdm-frame.h
    model/dsp/dmimo-ofdm-grid.h
    model/dsp/dmimo-ofdm-schemes.h
    model/dsp/dmimo-ofdm-smoother.h
    model/dsp/dmimo-ofdm-tables.h
    model/dsp/dmimo-ook-detector.h
    model/dsp/dmimo-ook-format.h
    model/dsp/dmimo-path-sums.h
    model/dsp/dmimo-quadratic-form.h
    model/dsp/dmimo-quantile.h
    model/dsp/dmimo-quantizer.h
    model/dsp/dmimo-quick-phasor.h
    model/dsp/dmimo-square-law.h
    model/dsp/dmimo-steering.h
    model/dsp/dmimo-tone-search.h
    model/dsp/dmimo-turbo-code.h
    model/dsp/dmimo-wideband-training.h
    model/dsp/waveform/dmimo-bfsk-modem.h
    model/dsp/waveform/dmimo-fft.h
    model/dsp/waveform/dmimo-frame-codec.h
    model/dsp/waveform/dmimo-frame-receiver.h
    model/dsp/waveform/dmimo-gmsk-modem.h
    model/dsp/waveform/dmimo-gmsk-pulse.h
    model/dsp/waveform/dmimo-input-stage.h
    model/dsp/waveform/dmimo-modem.h
    model/dsp/waveform/dmimo-ofdm-coder.h
    model/dsp/waveform/dmimo-ofdm-modem.h
    model/dsp/waveform/dmimo-ook-modem.h
    model/mac/dmimo-beamform-mac.h
    model/mac/dmimo-block-link.h
    model/mac/dmimo-bytes.h
    model/mac/dmimo-chunk-cutter.h
    model/mac/dmimo-chunk-receiver.h
    model/mac/dmimo-chunk-sender.h
    model/mac/dmimo-chunk.h
    model/mac/dmimo-corridor-header.h
    model/mac/dmimo-corridor-mac.h
    model/mac/dmimo-corridor-table.h
    model/mac/dmimo-dbs-gateway.h
    model/mac/dmimo-dbs-mac.h
    model/mac/dmimo-dbs-messages.h
    model/mac/dmimo-dbs-node.h
    model/mac/dmimo-dbs-user.h
    model/mac/dmimo-flood-access.h
    model/mac/dmimo-flood-history.h
    model/mac/dmimo-frame-clock.h
    model/mac/dmimo-recent-map.h
    model/mac/dmimo-relay-mac.h
    model/mac/dmimo-branch-sync.h
    model/mac/dmimo-steered-header.h
    model/mac/dmimo-steered-mac.h
    model/mac/dmimo-turns.h
    model/mac/dmimo-zero-feedback-mac.h
    model/phy/dmimo-field-air.h
    model/phy/dmimo-joint-receiver.h
    model/phy/dmimo-ofdm-mode.h
    model/phy/dmimo-ofdm-port.h
    model/phy/dmimo-ook-mode.h
    model/phy/dmimo-packet-bytes.h
    model/phy/dmimo-phasor-estimates.h
    model/phy/dmimo-phasor-ofdm.h
    model/phy/dmimo-phasor-ook.h
    model/phy/dmimo-phasor-receiver.h
    model/phy/dmimo-phasor-sinr.h
    model/phy/dmimo-phasor-window.h
    model/phy/dmimo-simulated-stream.h
    model/phy/waveform/dmimo-branch-estimates.h
    model/phy/waveform/dmimo-make-burst.h
    model/phy/waveform/dmimo-waveform-chain.h
    model/phy/waveform/dmimo-waveform-ofdm.h
)
list(REMOVE_ITEM headers ${private_headers})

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
                    ${libspectrum} ${libstats} ${libenergy} ${GSL_LIBRARIES}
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
