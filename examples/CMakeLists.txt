# SPDX-License-Identifier: GPL-2.0-or-later
#
# Every dmimo-NAME.cc in this folder is a program, so a copy of an example needs no entry here.

file(GLOB examples RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS dmimo-*.cc)
if(NOT dmimo_waveform)
  list(REMOVE_ITEM examples dmimo-decode.cc)
endif()
if(NOT dmimo_usrp)
  list(REMOVE_ITEM examples dmimo-bridge.cc dmimo-usrp-hello.cc)
endif()
foreach(source ${examples})
  get_filename_component(name ${source} NAME_WLE)
  build_lib_example(
    NAME ${name}
    SOURCE_FILES ${source}
    LIBRARIES_TO_LINK ${libdmimo} ${dmimo_scenario_libraries}
  )
endforeach()
