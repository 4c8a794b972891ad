# pip cannot install Debian's packages, so its build stops before anything else with the command that does.
find_program(EPIC_DPKG_QUERY dpkg-query)
file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/packages.txt wanted)
# pip brings the first two, and the others only make the build quicker.
list(REMOVE_ITEM wanted cmake ninja-build ccache mold)
if(NOT EPIC_DPKG_QUERY OR DEFINED ENV{EPIC_OWN_LIBRARIES})
  list(JOIN wanted " " names)
  message(STATUS "epic needs the equivalents of these Debian packages: ${names}")
  return()
endif()

set(missing "")
foreach(package ${wanted})
  execute_process(COMMAND ${EPIC_DPKG_QUERY} -W "-f=\${db:Status-Status}" ${package} OUTPUT_VARIABLE status ERROR_QUIET)
  if(NOT status MATCHES "^installed")
    list(APPEND missing ${package})
  endif()
endforeach()
if(Python_INCLUDE_DIR AND NOT EXISTS ${Python_INCLUDE_DIR}/Python.h)
  list(APPEND missing python3-dev)
endif()
if(missing)
  list(JOIN missing " " names)
  # An indented line is not wrapped.
  message(FATAL_ERROR "This machine lacks packages that epic's build needs. Install them, and try again:\n"
                      "  sudo apt-get install --no-install-recommends ${names}\n"
                      "If you have built these libraries yourself, set EPIC_OWN_LIBRARIES=1.")
endif()
