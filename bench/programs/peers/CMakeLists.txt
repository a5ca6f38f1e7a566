# Other libraries' sketches as plug-ins, in build/peers/. Each is built if its library is installed.
add_custom_target(peers)

function(skr_peer name)
    add_library(peer-${name} MODULE ${name}.c)
    set_target_properties(peer-${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                          LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/peers)
    target_include_directories(peer-${name} PRIVATE ${PROJECT_SOURCE_DIR}/core/public
                               ${PROJECT_SOURCE_DIR}/core/base/public)
    target_compile_options(peer-${name} PRIVATE -Wconversion -Wshadow)
    target_link_libraries(peer-${name} PRIVATE ${ARGN} m)
    add_dependencies(peers peer-${name})
endfunction()

find_path(BLOOM_INCLUDE_DIR bloom.h)
find_library(BLOOM_LIBRARY bloom)
if(BLOOM_INCLUDE_DIR AND BLOOM_LIBRARY)
    skr_peer(libbloom ${BLOOM_LIBRARY})
    target_include_directories(peer-libbloom SYSTEM PRIVATE ${BLOOM_INCLUDE_DIR})
endif()

# Its pkg-config file also names libgcrypt, whose -dev package may be absent and is not needed.
pkg_check_modules(NDPI QUIET libndpi)
if(NDPI_FOUND)
    skr_peer(ndpi ndpi)
    target_include_directories(peer-ndpi SYSTEM PRIVATE ${NDPI_INCLUDE_DIRS})
    target_link_directories(peer-ndpi PRIVATE ${NDPI_LIBRARY_DIRS})
endif()

pkg_check_modules(DPDK QUIET libdpdk>=22.11)
if(DPDK_FOUND)
    skr_peer(dpdk rte_member rte_eal Threads::Threads)
    target_include_directories(peer-dpdk SYSTEM PRIVATE ${DPDK_INCLUDE_DIRS})
    target_link_directories(peer-dpdk PRIVATE ${DPDK_LIBRARY_DIRS})
    target_compile_options(peer-dpdk PRIVATE ${DPDK_CFLAGS_OTHER})
    target_compile_definitions(peer-dpdk PRIVATE ALLOW_EXPERIMENTAL_API)
    set_target_properties(peer-dpdk PROPERTIES C_EXTENSIONS ON)
endif()
