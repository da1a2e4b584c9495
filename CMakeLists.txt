# Installs IsoSeed for a site's ParaView. There is nothing to compile, and no ParaView SDK is needed.
cmake_minimum_required(VERSION 3.18)
project(IsoSeed LANGUAGES NONE)

find_program(ISOSEED_PVPYTHON pvpython DOC "The pvpython of the ParaView to install for")

# Where that ParaView's Python looks under the prefix; if it looks nowhere there, the usual place.
set(python_dir "lib/python3/site-packages")
if(ISOSEED_PVPYTHON)
  execute_process(
    COMMAND "${ISOSEED_PVPYTHON}" --no-mpi "${PROJECT_SOURCE_DIR}/plugin/cmake/site_folder.py" "${CMAKE_INSTALL_PREFIX}"
    OUTPUT_VARIABLE answer
    ERROR_QUIET)
  if(answer MATCHES "folder: ([^\r\n]+)")
    set(python_dir "${CMAKE_MATCH_1}")
  endif()
else()
  message(STATUS "No pvpython was found. Set ISOSEED_PVPYTHON to choose the folders and run the tests for it.")
endif()
set(ISOSEED_PYTHON_DIR "" CACHE STRING "Where the packages go, under the prefix (default: where ParaView's Python looks)")
set(ISOSEED_PLUGIN_DIR "bin/plugins" CACHE STRING "Where IsoSeed.xml goes, under the prefix")
if(ISOSEED_PYTHON_DIR)
  set(python_dir "${ISOSEED_PYTHON_DIR}")
endif()
message(STATUS "IsoSeed's packages go to ${python_dir}, and its XML to ${ISOSEED_PLUGIN_DIR}")

set(packages "${PROJECT_SOURCE_DIR}/python/isoseed_core" "${PROJECT_SOURCE_DIR}/filters/isoseed")
install(DIRECTORY ${packages} DESTINATION "${python_dir}" PATTERN "__pycache__" EXCLUDE)
install(FILES xml/IsoSeed.xml DESTINATION "${ISOSEED_PLUGIN_DIR}")

enable_testing()
if(ISOSEED_PVPYTHON)
  foreach(check IN ITEMS loads contours)
    add_test(NAME ${check}
      COMMAND "${ISOSEED_PVPYTHON}" --no-mpi "${PROJECT_SOURCE_DIR}/plugin/cmake/check.py" ${check} "${PROJECT_SOURCE_DIR}")
    set_tests_properties(${check} PROPERTIES SKIP_REGULAR_EXPRESSION "skipped: ")
  endforeach()
endif()
