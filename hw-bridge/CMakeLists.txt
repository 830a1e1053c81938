# SPDX-License-Identifier: GPL-2.0-or-later
#
# The bridge's programs, which the library looks for beside itself.

add_executable(dmimo-node node/dmimo-node.cc node/dmimo-node-roles.cc)
add_executable(dmimo-selftest node/dmimo-selftest.cc)
foreach(program dmimo-node dmimo-selftest)
  target_link_libraries(${program} ${libdmimo})
endforeach()

# ns-3 is GPL-2.0-only and UHD is GPL-3.0-or-later, so these two link no part of ns-3. They compile
# the few sources that they share with the library.
set(shared ../model/dsp/dmimo-samples.cc)
file(GLOB usrp_sources CONFIGURE_DEPENDS uhd/*.cc)
file(GLOB virtual_sources CONFIGURE_DEPENDS uhd/virtual/*.cc)
add_executable(dmimo-usrp ${usrp_sources} ${shared} ../model/dsp/waveform/internal/dmimo-input-stage.cc)
add_library(dmimo-virtual-usrp MODULE ${virtual_sources} ${shared} ../model/dsp/internal/dmimo-interpolator.cc)
foreach(target dmimo-usrp dmimo-virtual-usrp)
  target_include_directories(${target} SYSTEM PRIVATE ${DMIMO_UHD_INCLUDE_DIR})
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)
  target_link_libraries(${target} PRIVATE ${DMIMO_UHD_LIBRARY} Threads::Threads ${CMAKE_DL_LIBS})
endforeach()
target_link_libraries(dmimo-virtual-usrp PRIVATE ${GSL_LIBRARIES})
foreach(header model/dsp/dmimo-samples.h model/dsp/dmimo-units.h model/dsp/internal/dmimo-interpolator.h
               model/dsp/internal/dmimo-simd.h model/dsp/waveform/internal/dmimo-input-stage.h
               hw-bridge/internal/dmimo-usrp-wire.h)
  get_filename_component(name ${header} NAME)
  file(GENERATE OUTPUT include/ns3/${name} CONTENT "#include \"${CMAKE_CURRENT_SOURCE_DIR}/../${header}\"\n")
endforeach()

set_target_properties(dmimo-node dmimo-selftest dmimo-usrp PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY ${dmimo_library_folder})
set_target_properties(dmimo-virtual-usrp PROPERTIES
                      LIBRARY_OUTPUT_DIRECTORY ${dmimo_library_folder}/uhd-modules)
add_custom_target(dmimo-bridge-programs DEPENDS dmimo-node dmimo-selftest dmimo-usrp dmimo-virtual-usrp)
