pkg_check_modules(DECOMPRESSORS REQUIRED IMPORTED_TARGET zlib libzstd liblzma)
find_package(BZip2 REQUIRED)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap) # for its header; the library is loaded by --bpf

skr_folder_library(skr-datasets datasets)
# Texts are pairs of words. Copied as one vector just after being stored as two, they stall the processor.
target_compile_options(skr-datasets PRIVATE -fno-tree-slp-vectorize)
target_link_libraries(skr-datasets PUBLIC skr-base PRIVATE PkgConfig::DECOMPRESSORS BZip2::BZip2 ${CMAKE_DL_LIBS}
                                                   Threads::Threads)
target_include_directories(skr-datasets SYSTEM PRIVATE ${PCAP_INCLUDE_DIRS})

pkg_check_modules(ISAL IMPORTED_TARGET libisal)
if(ISAL_FOUND)
    set_source_files_properties(input/compression/gzip.c PROPERTIES COMPILE_DEFINITIONS SKR_HAS_ISAL)
    target_link_libraries(skr-datasets PRIVATE PkgConfig::ISAL)
endif()
