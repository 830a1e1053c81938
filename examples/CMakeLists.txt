# SPDX-License-Identifier: GPL-2.0-or-later
#
# Every dmimo-NAME.cc here and in studies/ is a program, so a copy of an example needs no entry.

file(GLOB examples RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS dmimo-*.cc
     studies/dmimo-*.cc)
if(NOT dmimo_waveform)
  list(REMOVE_ITEM examples studies/dmimo-decode.cc)
endif()
if(NOT dmimo_usrp)
  list(REMOVE_ITEM examples studies/dmimo-bridge.cc dmimo-usrp-hello.cc)
endif()

# Named in this way, these modules are not built in an ns-3 tree for the sake of one example.
set(dmimo-coexistence_modules libwifi liblr-wpan)
set(dmimo-mesh_modules libwifi libolsr libflow-monitor)

foreach(source ${examples})
  get_filename_component(name ${source} NAME_WLE)
  set(libraries ${dmimo_scenario_libraries})
  set(complete ON)
  foreach(variable ${${name}_modules})
    list(APPEND libraries ${${variable}})
    if(NOT TARGET "${${variable}}")
      set(complete OFF)
    endif()
  endforeach()
  if(NOT complete)
    continue()
  endif()
  build_lib_example(
    NAME ${name}
    SOURCE_FILES ${source}
    LIBRARIES_TO_LINK ${libdmimo} ${libraries}
  )
endforeach()
