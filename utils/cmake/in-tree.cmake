# SPDX-License-Identifier: GPL-2.0-or-later
#
# Set-up for a build as a module of an ns-3 source tree.

get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
set(dmimo_in_tree contrib/${folder})
set(dmimo_obstacles)
if(NOT folder STREQUAL "dmimo")
  list(APPEND dmimo_obstacles
       "its folder to be renamed to dmimo, since ns-3 names a module after its folder")
endif()

if(NS3_VER MATCHES "^3\\.([0-9]+)")
  set(dmimo_ns3_minor ${CMAKE_MATCH_1})
else()
  set(dmimo_ns3_minor 999) # ns-3-dev
endif()

set(dmimo_library_folder ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
