# SPDX-License-Identifier: GPL-2.0-or-later
#
# What `cmake --install` and CPack's Debian package hold. An installed tree can be moved.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(own_libdir ${CMAKE_INSTALL_LIBDIR}/dmimo)
set(own_datadir ${CMAKE_INSTALL_DATADIR}/dmimo)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/dmimo)
set(generated ${CMAKE_CURRENT_BINARY_DIR}/installed)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})

function(dmimo_install_programs folder to_library)
  if(ARGN)
    set_target_properties(${ARGN} PROPERTIES INSTALL_RPATH $ORIGIN/${to_library}
                                             INSTALL_RPATH_USE_LINK_PATH ON)
    install(TARGETS ${ARGN} DESTINATION ${folder})
  endif()
endfunction()

set_target_properties(dmimo PROPERTIES EXPORT_NAME library INSTALL_RPATH_USE_LINK_PATH ON)
set_target_properties(dmimo-scenario PROPERTIES EXPORT_NAME dmimo)
install(TARGETS dmimo dmimo-scenario EXPORT dmimo INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ${headers} ${CMAKE_CURRENT_BINARY_DIR}/include/ns3/dmimo-module.h
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ns3)
install(EXPORT dmimo NAMESPACE dmimo:: FILE dmimo-targets.cmake DESTINATION ${config_dir})
file(CONFIGURE OUTPUT ${generated}/dmimo-config.cmake @ONLY CONTENT [[
include(CMakeFindDependencyMacro)
if(NOT TARGET @libcore@)
  find_dependency(ns3 @ns3_VERSION@ EXACT)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/dmimo-targets.cmake)
]])
write_basic_package_version_file(${generated}/dmimo-config-version.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(FILES ${generated}/dmimo-config.cmake ${generated}/dmimo-config-version.cmake
        DESTINATION ${config_dir})

get_property(example_programs GLOBAL PROPERTY dmimo_examples)
dmimo_install_programs(${CMAKE_INSTALL_BINDIR} ${bin_to_lib} ${example_programs})
if(dmimo_usrp)
  dmimo_install_programs(${own_libdir} .. dmimo-node dmimo-selftest dmimo-usrp)
  install(TARGETS dmimo-virtual-usrp DESTINATION ${own_libdir}/uhd-modules)
  foreach(program dmimo-node dmimo-selftest)
    file(CREATE_LINK ${bin_to_lib}/dmimo/${program} ${generated}/${program} SYMBOLIC)
    install(FILES ${generated}/${program} DESTINATION ${CMAKE_INSTALL_BINDIR})
  endforeach()
endif()

file(CONFIGURE OUTPUT ${generated}/dmimo-campaign @ONLY CONTENT [[
#!/bin/sh
bin=$(dirname "$(readlink -f "$0")")
python=python3
"$python" -c "import distributed" 2>/dev/null || python=/usr/bin/python3
DMIMO_EXAMPLES=$bin exec "$python" -B "$bin/@bin_to_data@/dmimo/campaign.py" "$@"
]])
install(PROGRAMS ${generated}/dmimo-campaign DESTINATION ${CMAKE_INSTALL_BINDIR})
file(GLOB campaign_sources CONFIGURE_DEPENDS utils/campaign*.py)
install(FILES ${campaign_sources} utils/wireshark/dmimo.lua DESTINATION ${own_datadir})
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY doc examples DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN CMakeLists.txt EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The dmimo developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "ns-3 module for distributed MIMO")
set(CPACK_PACKAGE_DESCRIPTION
    "Clusters of radios, each with its own drifting oscillator, that act as one\nantenna array.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# ns-3's CMake files name the last five without depending on them.
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libns3-dev, ns3, libgsl-dev, libsqlite3-dev, libxml2-dev, libpython3.11-dev")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "cmake, g++, gnuplot-nox | gnuplot, fonts-dejavu-core, python3-distributed, iproute2, iputils-ping")
include(CPack)
