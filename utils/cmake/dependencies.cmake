# SPDX-License-Identifier: GPL-2.0-or-later
#
# Finds what the phasor back end needs besides ns-3, and adds what is missing to dmimo_obstacles.

function(dmimo_find_headers variable header name package)
  find_path(${variable} ${header} ${ARGN})
  if(NOT ${variable})
    set(dmimo_obstacles ${dmimo_obstacles}
        "the ${name} headers (Debian: ${package}, or -D${variable}=<the folder above ${header}>)"
        PARENT_SCOPE)
  endif()
endfunction()

dmimo_find_headers(DMIMO_BOOST_INCLUDE_DIR boost/random/normal_distribution.hpp Boost libboost-dev)
dmimo_find_headers(DMIMO_EIGEN_INCLUDE_DIR Eigen/Core Eigen libeigen3-dev PATH_SUFFIXES eigen3)
dmimo_find_headers(DMIMO_JSON_INCLUDE_DIR nlohmann/json.hpp nlohmann-json nlohmann-json3-dev)
find_package(GSL QUIET)
if(NOT GSL_FOUND)
  list(APPEND dmimo_obstacles "GSL (Debian: libgsl-dev, or -DGSL_ROOT_DIR=<its prefix>)")
endif()
find_package(LibArchive QUIET)
if(NOT LibArchive_FOUND)
  list(APPEND dmimo_obstacles
       "libarchive (Debian: libarchive-dev, or -DCMAKE_PREFIX_PATH=<its prefix>)")
endif()
