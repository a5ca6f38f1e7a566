# Joins page/ and Chart.js into one page, and makes it two C arrays: what stands before the data, and after.
# bench/CMakeLists.txt includes this file, and the build runs it again as a script.
set(folder ${CMAKE_CURRENT_LIST_DIR}/page)
set(scripts text.js plot.js summary.js table.js bench.js lecture.js main.js)
list(TRANSFORM scripts PREPEND ${folder}/)

if(NOT CMAKE_SCRIPT_MODE_FILE)
    find_file(SKETCHRATE_CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js NO_DEFAULT_PATH
              DOC "Chart.js 3, as one script")
    if(NOT SKETCHRATE_CHART_JS)
        message(FATAL_ERROR "Chart.js was not found: install libjs-chart.js, or set SKETCHRATE_CHART_JS")
    endif()
    set(output ${CMAKE_CURRENT_BINARY_DIR}/report_page.c)
    add_custom_command(
        OUTPUT ${output}
        COMMAND ${CMAKE_COMMAND} -DCHART_JS=${SKETCHRATE_CHART_JS} -DOUTPUT=${output} -P ${CMAKE_CURRENT_LIST_FILE}
        DEPENDS ${CMAKE_CURRENT_LIST_FILE} ${SKETCHRATE_CHART_JS} ${folder}/page.html ${folder}/page.css ${scripts}
        VERBATIM)
    target_sources(skr-bench-report PRIVATE ${output})
    return()
endif()

cmake_policy(VERSION 3.20)
file(READ ${folder}/page.html page)
file(READ ${folder}/page.css style)
file(READ ${CHART_JS} chart_js)
foreach(path ${scripts})
    file(READ ${path} text)
    string(APPEND script "${text}")
endforeach()
string(REPLACE "/* style */" "${style}" page "${page}")
string(REPLACE "/* script */" "${script}" page "${page}")
string(REPLACE "/* chart.js */" "${chart_js}" page "${page}")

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
