# What `make install` and `make package` deliver.
include(CMakePackageConfigHelpers)

install(TARGETS sketchrate-shared sketchrate-static EXPORT sketchrate)
foreach(folder ${public_folders})
    install(DIRECTORY ${folder}/sketchrate TYPE INCLUDE)
endforeach()

set(cmake_folder ${CMAKE_INSTALL_LIBDIR}/cmake/sketchrate)
install(EXPORT sketchrate NAMESPACE sketchrate:: FILE sketchrate-config.cmake DESTINATION ${cmake_folder})
write_basic_package_version_file(sketchrate-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/sketchrate-config-version.cmake DESTINATION ${cmake_folder})

# Relative to the file itself, so that it is right under any prefix.
file(RELATIVE_PATH pkg_config_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN OpenMP_C_LIBRARIES " " openmp_libraries)
configure_file(${CMAKE_CURRENT_LIST_DIR}/sketchrate.pc.in sketchrate.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/sketchrate.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(SKETCHRATE_COMMAND)
    install(TARGETS sketchrate-command)
    install(FILES ${CMAKE_CURRENT_LIST_DIR}/completion.bash RENAME sketchrate
            DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
    install(FILES README.md TYPE DOC)
    # The command embeds D3.
    install(FILES ${PROJECT_BINARY_DIR}/bench/report_page.c.notices RENAME copyright-d3 TYPE DOC)
    install(DIRECTORY docs examples TYPE DOC)
endif()
# Apart from the package, which would otherwise make everyone install Open MPI.
if(TARGET sketchrate-mpi)
    install(TARGETS sketchrate-mpi COMPONENT mpi)
endif()
if(TARGET sketchrate-manual)
    install(FILES ${PROJECT_BINARY_DIR}/sketchrate.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};sketchrate;Unspecified;/")
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The sketchrate project")
set(CPACK_PACKAGE_DESCRIPTION "A command that reports the accuracy, memory and speed of sketches on captures, logs,
tables and baskets, and the C library behind it, with its headers.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libpcap0.8") # --bpf loads it, so it is not among the linked libraries
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libhwloc-dev") # to link the static library
include(CPack)
