pkg_check_modules(LIBARCHIVE REQUIRED IMPORTED_TARGET libarchive)

skr_folder_library(skr-datasets datasets)
target_link_libraries(skr-datasets PUBLIC skr-base PRIVATE PkgConfig::LIBARCHIVE Threads::Threads)
