pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET GLOBAL jansson)

# The layers, lowest first. Each sees only those before it.
skr_folder_library(skr-bench-base bench/base)
target_link_libraries(skr-bench-base PUBLIC skr-threads skr-datasets PkgConfig::JANSSON)
target_compile_definitions(skr-bench-base PUBLIC SKR_VERSION_TEXT="${PROJECT_VERSION}")

skr_folder_library(skr-bench-tasks bench/tasks)
target_link_libraries(skr-bench-tasks PUBLIC skr-bench-base)

skr_folder_library(skr-bench-measure bench/measure)
target_link_libraries(skr-bench-measure PUBLIC skr-bench-tasks)

skr_folder_library(skr-bench-report bench/report)
target_link_libraries(skr-bench-report PUBLIC skr-bench-measure)
include(report/page.cmake)

skr_folder_library(skr-bench-command bench/command EXCEPT "^command/main\\.c$|^command/mpi/")
target_link_libraries(skr-bench-command PUBLIC skr-bench-report ${CMAKE_DL_LIBS})

add_executable(sketchrate-command command/main.c)
set_target_properties(sketchrate-command PROPERTIES OUTPUT_NAME sketchrate)
target_compile_options(sketchrate-command PRIVATE -Wconversion)
target_link_libraries(sketchrate-command PRIVATE skr-bench-command)
add_subdirectory(command/mpi)

# Each folder of programs/ with a CMakeLists.txt is a program or a set of plug-ins.
add_library(skr-bench-programs INTERFACE)
skr_expose_folder(skr-bench-programs bench/programs)
target_link_libraries(skr-bench-programs INTERFACE skr-bench-command)
file(GLOB programs CONFIGURE_DEPENDS programs/*/CMakeLists.txt)
foreach(program ${programs})
    get_filename_component(folder ${program} DIRECTORY)
    add_subdirectory(${folder})
endforeach()
