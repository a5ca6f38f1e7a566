# Joins page/ and D3 into one page, and makes it two C arrays: what stands before the data, and after.
# bench/CMakeLists.txt includes this file, and the build runs it again as a script.
set(folder ${CMAKE_CURRENT_LIST_DIR}/page)
set(scripts text.js axes.js plot.js figure.js table.js questions.js verdicts.js scaling.js bench.js lecture.js main.js)
list(TRANSFORM scripts PREPEND ${folder}/)

# Each module comes after those that it uses. Its notice goes wherever its code does.
set(SKETCHRATE_D3_PREFIX /usr/share CACHE PATH "Holds D3's modules in nodejs/, and their notices in doc/")
foreach(module array collection color format interpolate time time-format scale path shape selection axis)
    list(APPEND d3_scripts ${SKETCHRATE_D3_PREFIX}/nodejs/d3-${module}/dist/d3-${module}.min.js)
    list(APPEND d3_notices ${SKETCHRATE_D3_PREFIX}/doc/node-d3-${module}/copyright)
endforeach()

if(NOT CMAKE_SCRIPT_MODE_FILE)
    foreach(path ${d3_scripts} ${d3_notices})
        if(NOT EXISTS ${path})
            message(FATAL_ERROR "${path} was not found: install the node-d3 packages of .ci/packages")
        endif()
    endforeach()
    set(output ${CMAKE_CURRENT_BINARY_DIR}/report_page.c)
    add_custom_command(
        OUTPUT ${output}
        BYPRODUCTS ${output}.notices
        COMMAND ${CMAKE_COMMAND} -DSKETCHRATE_D3_PREFIX=${SKETCHRATE_D3_PREFIX} -DOUTPUT=${output}
                -P ${CMAKE_CURRENT_LIST_FILE}
        DEPENDS ${CMAKE_CURRENT_LIST_FILE} ${d3_scripts} ${folder}/page.html ${folder}/page.css ${scripts}
        VERBATIM)
    target_sources(skr-bench-report PRIVATE ${output})
    return()
endif()

cmake_policy(VERSION 3.20)
file(READ ${folder}/page.html page)
file(READ ${folder}/page.css style)
foreach(group scripts d3_scripts d3_notices)
    foreach(path ${${group}})
        file(READ ${path} text)
        string(APPEND joined_${group} "${text}\n")
    endforeach()
endforeach()
file(WRITE ${OUTPUT}.notices "${joined_d3_notices}")
string(REPLACE "&" "&amp;" notices "${joined_d3_notices}")
string(REPLACE "<" "&lt;" notices "${notices}")
string(REPLACE "<!-- notices -->" "${notices}" page "${page}")
string(REPLACE "/* style */" "${style}" page "${page}")
string(REPLACE "/* script */" "${joined_scripts}" page "${page}")
string(REPLACE "/* d3 */" "${joined_d3_scripts}" page "${page}")

set(marker "\"data goes here\"")
string(FIND "${page}" "${marker}" place)
string(SUBSTRING "${page}" 0 ${place} start)
string(SUBSTRING "${page}" ${place} -1 end)
string(REPLACE "${marker}" "" end "${end}")

file(WRITE ${OUTPUT} "#include \"bench/report/page.h\"\n")
foreach(part start end)
    string(HEX "${${part}}" digits)
    string(REGEX REPLACE ".." "0x\\0," bytes "${digits}")
    file(APPEND ${OUTPUT} "const unsigned char report_page_${part}[] = {${bytes}0};\n")
endforeach()
