#include "bench/report/page.h"

// The page before its data and after, from page.cmake.
extern const unsigned char report_page_start[], report_page_end[];

// Only a '<' can end a script element, and JSON has one only in a string, where it can be escaped.
void put_page(FILE *out, const char *json) {
    fputs((const char *)report_page_start, out);
    for (; *json; json++)
        *json == '<' ? fputs("\\u003c", out) : fputc(*json, out);
    fputs((const char *)report_page_end, out);
}
