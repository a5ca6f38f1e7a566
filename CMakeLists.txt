cmake_minimum_required(VERSION 3.21)
file(STRINGS core/public/sketchrate/version.h version REGEX "define SKR_VERSION_(MAJOR|MINOR|PATCH) ")
list(TRANSFORM version REPLACE ".* " "")
list(JOIN version . version)
project(sketchrate VERSION ${version} LANGUAGES C
        DESCRIPTION "Replays traces through sharded streaming sketches")

option(SKETCHRATE_COMMAND "Build the command as well as the library" ${PROJECT_IS_TOP_LEVEL})
option(SKETCHRATE_TESTS "Build the tests, which need the command" ${SKETCHRATE_COMMAND})
option(SKETCHRATE_MICROBENCH "Build sketchrate-microbench" ${SKETCHRATE_COMMAND})
option(SKETCHRATE_VECTOR_KERNELS "Build the AVX2 and AVX-512 kernels, on x86-64" ON)
option(SKETCHRATE_WERROR "Make warnings errors" OFF)
option(SKETCHRATE_EMULATE_AVX512 "For tests: run the AVX-512 kernels on any AVX2 CPU, through SIMDe" OFF)
set(SKETCHRATE_SANITIZE "" CACHE STRING "Sanitizers, as -fsanitize= takes them")

if(NOT CMAKE_BUILD_TYPE AND PROJECT_IS_TOP_LEVEL)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
elseif(NOT CMAKE_BUILD_TYPE)
    add_compile_options(-O3)
endif()
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_compile_definitions(_GNU_SOURCE)
# No fused multiply-add: an estimate must not depend on the compiler or the processor.
add_compile_options(-Wall -Wextra -ffp-contract=off $<$<BOOL:${SKETCHRATE_WERROR}>:-Werror>)
if(SKETCHRATE_SANITIZE)
    add_compile_options(-fsanitize=${SKETCHRATE_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -g)
    add_link_options(-fsanitize=${SKETCHRATE_SANITIZE})
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

# Lets `target`, and whatever links it, include "<folder>/...". The source root is on no include path,
# so including a folder that a target does not link fails to compile.
function(skr_expose_folder target folder)
    set(root ${PROJECT_BINARY_DIR}/include/${target})
    get_filename_component(parent ${root}/${folder} DIRECTORY)
    file(MAKE_DIRECTORY ${parent})
    file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${root}/${folder} SYMBOLIC)
    target_include_directories(${target} PUBLIC ${root})
    if(EXISTS ${PROJECT_SOURCE_DIR}/${folder}/public)
        target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/${folder}/public)
    endif()
endfunction()

# A static library of every C file under `folder`, but those that match the EXCEPT pattern.
function(skr_folder_library target folder)
    cmake_parse_arguments(ARG "" EXCEPT "" ${ARGN})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
         ${PROJECT_SOURCE_DIR}/${folder}/*.c)
    if(ARG_EXCEPT)
        list(FILTER sources EXCLUDE REGEX ${ARG_EXCEPT})
    endif()
    add_library(${target} STATIC ${sources})
    target_compile_options(${target} PRIVATE -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes)
    skr_expose_folder(${target} ${folder})
endfunction()

add_subdirectory(simd)
add_subdirectory(core)
add_subdirectory(threads)
include(packaging/library.cmake)
if(SKETCHRATE_COMMAND)
    add_subdirectory(datasets)
    add_subdirectory(bench)
endif()
if(SKETCHRATE_TESTS)
    enable_testing()
    add_subdirectory(tests)
    add_subdirectory(examples)
endif()

if(PROJECT_IS_TOP_LEVEL)
    include(packaging/install.cmake)

    # All but the tests.
    add_custom_target(programs)
    foreach(target sketchrate-shared sketchrate-static sketchrate-command sketchrate-manual sketchrate-microbench
                   sketchrate-pipeline sketchrate-mpi peers)
        if(TARGET ${target})
            add_dependencies(programs ${target})
        endif()
    endforeach()
endif()
