pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET GLOBAL jansson)

# A folder with a CMakeLists.txt of its own is a program or a plug-in apart from the command.
file(GLOB nested CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
list(TRANSFORM nested REPLACE "/CMakeLists.txt" "")
list(JOIN nested "/|^" nested_pattern)

skr_folder_library(skr-bench bench EXCEPT "^main\\.c$|^${nested_pattern}/")
target_link_libraries(skr-bench PUBLIC skr-threads skr-datasets PkgConfig::JANSSON ${CMAKE_DL_LIBS})
target_compile_definitions(skr-bench PUBLIC SKR_VERSION_TEXT="${PROJECT_VERSION}")
include(report/page.cmake)

add_executable(sketchrate-command main.c)
set_target_properties(sketchrate-command PROPERTIES OUTPUT_NAME sketchrate)
target_compile_options(sketchrate-command PRIVATE -Wconversion)
target_link_libraries(sketchrate-command PRIVATE skr-bench)

foreach(folder ${nested})
    add_subdirectory(${folder})
endforeach()
