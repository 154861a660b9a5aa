# Finds what the library links to. The installed package reads this file too.
set(measopt_missing "")

macro(measopt_find package debian_name)
  find_package(${package} QUIET)
  if(NOT ${package}_FOUND)
    list(APPEND measopt_missing ${debian_name})
  endif()
endmacro()

measopt_find(Eigen3 libeigen3-dev)
measopt_find(fmt libfmt-dev)
measopt_find(tomlplusplus libtomlplusplus-dev)
measopt_find(TBB libtbb-dev)
measopt_find(PkgConfig pkg-config)
if(PROJECT_NAME STREQUAL "measopt")  # Headers that only the build needs.
  measopt_find(nlohmann_json nlohmann-json3-dev)
  measopt_find(FastFloat libfast-float-dev)
  measopt_find(CLI11 libcli11-dev)
endif()

if(PkgConfig_FOUND)
  pkg_check_modules(MeasoptCbc QUIET IMPORTED_TARGET cbc)
  pkg_check_modules(MeasoptUnicode QUIET IMPORTED_TARGET libutf8proc)
endif()
if(NOT MeasoptCbc_FOUND)
  list(APPEND measopt_missing coinor-libcbc-dev coinor-libclp-dev libbz2-dev zlib1g-dev liblapack-dev)
endif()
if(NOT MeasoptUnicode_FOUND)
  list(APPEND measopt_missing libutf8proc-dev)
endif()

# SUNDIALS' own CMake package would bring MPI with it. This library holds the serial parts as well.
find_path(MEASOPT_SUNDIALS_INCLUDE cvodes/cvodes.h)
find_library(MEASOPT_CVODES sundials_cvodes)
if(NOT (MEASOPT_SUNDIALS_INCLUDE AND MEASOPT_CVODES))
  list(APPEND measopt_missing libsundials-dev)
endif()

if(measopt_missing)
  list(JOIN measopt_missing " " measopt_missing)
  message(FATAL_ERROR "measopt needs system libraries that were not found. On Debian 12, run:\n"
                      "  sudo apt-get install ${measopt_missing}\n")
endif()

if(NOT TARGET measopt::sundials)
  add_library(measopt::sundials INTERFACE IMPORTED)
  target_include_directories(measopt::sundials INTERFACE ${MEASOPT_SUNDIALS_INCLUDE})
  target_link_libraries(measopt::sundials INTERFACE ${MEASOPT_CVODES})
endif()
