# libsketchrate, shared and static: simd/, core/ and threads/ behind the public headers.
find_package(OpenMP REQUIRED COMPONENTS C)
include(GNUInstallDirs)

set(public_folders core/base/public core/public threads/public)
list(TRANSFORM public_folders PREPEND ${PROJECT_SOURCE_DIR}/)
foreach(part skr-simd skr-base skr-core skr-threads)
    list(APPEND objects $<TARGET_OBJECTS:${part}>)
    set_target_properties(${part} PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_compile_options(${part} PRIVATE -fno-semantic-interposition)
endforeach()

add_library(sketchrate-shared SHARED ${objects})
add_library(sketchrate-static STATIC ${objects})
add_library(sketchrate::sketchrate ALIAS sketchrate-shared)
add_library(sketchrate::sketchrate-static ALIAS sketchrate-static)
foreach(library sketchrate-shared sketchrate-static)
    set_target_properties(${library} PROPERTIES OUTPUT_NAME sketchrate LINKER_LANGUAGE C)
    target_include_directories(${library} INTERFACE "$<BUILD_INTERFACE:${public_folders}>"
                                                    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
    # By name, so that an installed copy needs no other package's CMake files.
    target_link_directories(${library} PRIVATE ${HWLOC_LIBRARY_DIRS})
    target_link_libraries(${library} PRIVATE ${HWLOC_LIBRARIES} ${OpenMP_C_LIBRARIES} m)
endforeach()

set(exported_symbols ${CMAKE_CURRENT_LIST_DIR}/exported_symbols.map)
set_target_properties(sketchrate-shared PROPERTIES EXPORT_NAME sketchrate VERSION ${PROJECT_VERSION} SOVERSION 0
                                                   LINK_DEPENDS ${exported_symbols})
target_link_options(sketchrate-shared PRIVATE LINKER:--version-script=${exported_symbols} LINKER:--gc-sections)
