pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET GLOBAL jansson)

skr_folder_library(skr-bench bench EXCEPT "^command/main\\.c$|^command/mpi/|^programs/")
target_link_libraries(skr-bench PUBLIC skr-threads skr-datasets PkgConfig::JANSSON ${CMAKE_DL_LIBS})
target_compile_definitions(skr-bench PUBLIC SKR_VERSION_TEXT="${PROJECT_VERSION}")
include(report/page.cmake)

add_executable(sketchrate-command command/main.c)
set_target_properties(sketchrate-command PROPERTIES OUTPUT_NAME sketchrate)
target_compile_options(sketchrate-command PRIVATE -Wconversion)
target_link_libraries(sketchrate-command PRIVATE skr-bench)

foreach(folder command/mpi programs/manual programs/microbench programs/peers programs/pipeline)
    add_subdirectory(${folder})
endforeach()
