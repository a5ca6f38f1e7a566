pkg_check_modules(DECOMPRESSORS REQUIRED IMPORTED_TARGET zlib libzstd liblzma)
find_package(BZip2 REQUIRED)

skr_folder_library(skr-datasets datasets)
# Texts are pairs of words. Copied as one vector just after being stored as two, they stall the processor.
target_compile_options(skr-datasets PRIVATE -fno-tree-slp-vectorize)
target_link_libraries(skr-datasets PUBLIC skr-base PRIVATE PkgConfig::DECOMPRESSORS BZip2::BZip2 Threads::Threads)
