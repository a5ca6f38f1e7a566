add_executable(fuzz-readers readers.c ../datasets/trials.c ../datasets/reading.c ../datasets/packets.c)
skr_expose_folder(fuzz-readers tests)
target_link_libraries(fuzz-readers PRIVATE skr-datasets)
target_link_options(fuzz-readers PRIVATE -fsanitize=fuzzer)

add_executable(fuzz-saved saved.c)
target_link_libraries(fuzz-saved PRIVATE skr-core)
target_link_options(fuzz-saved PRIVATE -fsanitize=fuzzer)

add_executable(fuzz-imports imports.c)
target_link_libraries(fuzz-imports PRIVATE skr-core)
target_link_options(fuzz-imports PRIVATE -fsanitize=fuzzer)
