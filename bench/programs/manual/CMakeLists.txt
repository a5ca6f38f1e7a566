# The man page is written by a program that has to run here.
if(CMAKE_CROSSCOMPILING)
    return()
endif()
add_executable(write-manual main.c)
set_target_properties(write-manual PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_compile_options(write-manual PRIVATE -Wconversion)
target_link_libraries(write-manual PRIVATE skr-bench-programs)
add_custom_command(OUTPUT ${PROJECT_BINARY_DIR}/sketchrate.1 DEPENDS write-manual
                   COMMAND write-manual > ${PROJECT_BINARY_DIR}/sketchrate.1)
add_custom_target(sketchrate-manual ALL DEPENDS ${PROJECT_BINARY_DIR}/sketchrate.1)
