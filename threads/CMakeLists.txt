find_package(OpenMP REQUIRED COMPONENTS C)
pkg_check_modules(HWLOC REQUIRED IMPORTED_TARGET GLOBAL hwloc>=2.8)

skr_folder_library(skr-threads threads)
target_link_libraries(skr-threads PUBLIC skr-core PkgConfig::HWLOC PRIVATE OpenMP::OpenMP_C)
