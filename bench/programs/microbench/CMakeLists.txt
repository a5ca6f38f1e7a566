if(NOT SKETCHRATE_MICROBENCH)
    return()
endif()
enable_language(CXX)
find_package(benchmark REQUIRED)

add_library(benchmark-c STATIC benchmark_c.cc)
target_link_libraries(benchmark-c PRIVATE benchmark::benchmark)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(sketchrate-microbench ${sources})
target_compile_options(sketchrate-microbench PRIVATE -Wconversion -Wshadow)
target_link_libraries(sketchrate-microbench PRIVATE benchmark-c skr-bench-programs)
set_source_files_properties(reference.c PROPERTIES COMPILE_OPTIONS "-fno-tree-vectorize;-fno-tree-slp-vectorize")
