add_executable(sketchrate-calibration main.c)
target_compile_options(sketchrate-calibration PRIVATE -Wconversion)
target_link_libraries(sketchrate-calibration PRIVATE skr-bench-programs)
