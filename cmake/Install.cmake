include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/measopt)

install(TARGETS measopt measopt_command EXPORT measoptTargets)
install(DIRECTORY include/measopt TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)
install(EXPORT measoptTargets NAMESPACE measopt:: DESTINATION ${package_dir})
write_basic_package_version_file(measoptConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/measoptConfig.cmake cmake/Dependencies.cmake ${PROJECT_BINARY_DIR}/measoptConfigVersion.cmake
        DESTINATION ${package_dir})
