# libpcap is the oracle for captures.
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
skr_test_folder(datasets skr-datasets PkgConfig::PCAP)

if(SKETCHRATE_SANITIZE MATCHES "fuzzer-no-link")
    add_subdirectory(../fuzz fuzz)
endif()
