# Uses the headers of an installed SUNDIALS, or else unpacks Debian's into the build directory.
if(NOT EXISTS "${MEASOPT_SUNDIALS_INCLUDE}/cvodes/cvodes.h")
  unset(MEASOPT_SUNDIALS_INCLUDE CACHE)
endif()
find_path(MEASOPT_SUNDIALS_INCLUDE cvodes/cvodes.h PATHS ${PROJECT_SOURCE_DIR}/build/sundials/include)
if(NOT MEASOPT_SUNDIALS_INCLUDE)
  execute_process(COMMAND bash ${PROJECT_SOURCE_DIR}/scripts/unpack_sundials.sh ${PROJECT_BINARY_DIR}/sundials)
  find_path(MEASOPT_SUNDIALS_INCLUDE cvodes/cvodes.h PATHS ${PROJECT_BINARY_DIR}/sundials/include)
endif()
if(NOT MEASOPT_SUNDIALS_INCLUDE)
  message(FATAL_ERROR "The headers of SUNDIALS 6 were not found, and could not be downloaded. Install them, as with\n"
                      "  sudo apt-get install libsundials-dev\n"
                      "or name their directory in MEASOPT_SUNDIALS_INCLUDE.\n")
endif()
target_include_directories(measopt::sundials INTERFACE ${MEASOPT_SUNDIALS_INCLUDE})
