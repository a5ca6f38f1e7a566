pkg_check_modules(CUNIT REQUIRED IMPORTED_TARGET cunit)

add_library(test-support OBJECT support/main.c)
skr_expose_folder(test-support tests)
target_link_libraries(test-support PUBLIC skr-base PkgConfig::CUNIT Threads::Threads)

# build/test-<name> runs the C files of tests/<folder>; its arguments pick tests by prefix.
function(skr_test_folder folder)
    string(REPLACE "/" "-" name ${folder})
    file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/${folder}/*.c)
    add_executable(test-${name} ${sources})
    # The tests' own code is not what is timed, and compiles twice as fast this way.
    target_compile_options(test-${name} PRIVATE -O1)
    target_link_libraries(test-${name} PRIVATE test-support ${ARGN})
    add_test(NAME ${name} COMMAND test-${name})
endfunction()

skr_test_folder(simd)
skr_test_folder(core/base)

# Every other folder of C files is a suite of its own.
add_library(test-sketches OBJECT support/sketches.c)
target_link_libraries(test-sketches PUBLIC test-support skr-threads skr-datasets)
file(GLOB_RECURSE folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} core/*.c threads/*.c bench/*.c)
list(TRANSFORM folders REPLACE "/[^/]*$" "")
list(REMOVE_DUPLICATES folders)
list(REMOVE_ITEM folders core/base)
foreach(folder ${folders})
    skr_test_folder(${folder} test-sketches)
    if(folder MATCHES "^bench/([a-z]+)")
        string(REPLACE "/" "-" name ${folder})
        target_link_libraries(test-${name} PRIVATE skr-bench-${CMAKE_MATCH_1})
    endif()
endforeach()
target_link_options(test-core-generic PRIVATE -Wl,--wrap=skr_alloc,--wrap=skr_free)
target_link_options(test-core-keys PRIVATE -Wl,--wrap=skr_key_table_admit,--wrap=skr_key_table_keep_above)

# A test for each file of end-to-end tests, so that they can run side by side.
find_package(Python3 REQUIRED COMPONENTS Interpreter)
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/bench/command bench/command/test_*.py)
foreach(script ${scripts})
    string(REGEX REPLACE "^test_(.*)\\.py$" "cli-\\1" name ${script})
    add_test(NAME ${name} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/support/run_unittest.py ${script}
             WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/bench/command)
    set_tests_properties(${name} PROPERTIES ENVIRONMENT SKETCHRATE_BUILD=${PROJECT_BINARY_DIR})
endforeach()

# libpcap is the oracle for captures.
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
skr_test_folder(datasets skr-datasets PkgConfig::PCAP)

if(SKETCHRATE_SANITIZE MATCHES "fuzzer-no-link")
    add_subdirectory(fuzz)
endif()

# Tests run side by side, and a worker that spins while it waits takes the CPU from the one it waits for.
# Clang 14's leak checker crashes when it guesses wrongly where a library's thread-local storage lies. Its
# OpenMP runtime leaks; with stacks of two frames, suppressing that hides no leak of ours on its threads.
get_property(all_tests DIRECTORY PROPERTY TESTS)
set_property(TEST ${all_tests} APPEND PROPERTY ENVIRONMENT OMP_WAIT_POLICY=passive
             ASAN_OPTIONS=intercept_tls_get_addr=0:malloc_context_size=2
             LSAN_OPTIONS=print_suppressions=0:suppressions=${CMAKE_CURRENT_SOURCE_DIR}/support/leaks.txt)

# CTest shows a suite as skipped if all of it was. Each suite also lists its skipped tests in a file, and CTest
# prints those lists at its end.
set(skipped ${PROJECT_BINARY_DIR}/skipped)
file(MAKE_DIRECTORY ${skipped})
set_property(TEST ${all_tests} PROPERTY SKIP_RETURN_CODE 77)
foreach(name ${all_tests})
    set_property(TEST ${name} APPEND PROPERTY ENVIRONMENT SKETCHRATE_SKIPPED=${skipped}/${name})
endforeach()
file(WRITE ${PROJECT_BINARY_DIR}/CTestCustom.cmake
     "set(CTEST_CUSTOM_PRE_TEST \"find ${skipped} -type f -delete\")\n"
     "set(CTEST_CUSTOM_POST_TEST \"${CMAKE_CURRENT_SOURCE_DIR}/support/list_skipped ${skipped}\")\n")
