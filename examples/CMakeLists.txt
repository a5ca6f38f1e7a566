# Built with the tests, so that the compiler's warnings and the linters see it.
add_library(example-plugin MODULE linear_counting.c)
set_target_properties(example-plugin PROPERTIES PREFIX "" OUTPUT_NAME linear_counting)
target_include_directories(example-plugin PRIVATE ${PROJECT_SOURCE_DIR}/core/public
                           ${PROJECT_SOURCE_DIR}/core/base/public)
target_compile_options(example-plugin PRIVATE -Wconversion -Wshadow)
target_link_libraries(example-plugin PRIVATE m)
