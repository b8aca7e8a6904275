# What `cmake --install`, CPack and pip install.
if(SKBUILD)
    install(TARGETS km_shared LIBRARY DESTINATION kermack)
    install(TARGETS kermack DESTINATION "${SKBUILD_SCRIPTS_DIR}")
    return()
endif()

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# No release breaks a program written for an earlier one, so the library's own version stays at 0.
set_target_properties(km_shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
install(TARGETS kermack)
install(TARGETS km_shared EXPORT kermack INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES include/kermack.h TYPE INCLUDE)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(FILES packaging/completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME kermack)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/kermack)
install(EXPORT kermack NAMESPACE kermack:: FILE kermack-config.cmake DESTINATION ${config_folder})
write_basic_package_version_file(kermack-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${CMAKE_BINARY_DIR}/kermack-config-version.cmake" DESTINATION ${config_folder})

file(RELATIVE_PATH prefix_from_pkgconfig "/${CMAKE_INSTALL_LIBDIR}/pkgconfig" /)
configure_file(packaging/kermack.pc.in kermack.pc @ONLY)
install(FILES "${CMAKE_BINARY_DIR}/kermack.pc" DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(NOT CMAKE_CROSSCOMPILING)
    add_custom_command(OUTPUT kermack.1
        COMMAND "${CMAKE_SOURCE_DIR}/packaging/write-man-page" $<TARGET_FILE:kermack> kermack.1
        DEPENDS kermack packaging/write-man-page VERBATIM)
    add_custom_target(man_page ALL DEPENDS kermack.1)
    install(FILES "${CMAKE_BINARY_DIR}/kermack.1" DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The kermack project")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# These are loaded on first use, so dpkg-shlibdeps cannot see them.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libcairo2, libsbml5, libxml2, libzip4 | libzip5, fonts-dejavu-core")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS openmpi-bin)
include(CPack)
