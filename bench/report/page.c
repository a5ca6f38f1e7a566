#include "bench/report/page.h"

#include "bench/base/json.h"
#include "core/base/error.h"

#include <stdlib.h>
#include <string.h>

// The page before its data and after, from page.cmake.
extern const unsigned char report_page_start[], report_page_end[];

static bool is_a_page(skr_bytes start) {
    static const char title[] = "<title>sketchrate</title>";
    return memmem(start.data, start.length, title, strlen(title));
}

const file_kind page_file_kind = {"a page that sketchrate wrote", is_a_page, .is_text = true};

// Only a '<' can end a script element, and JSON has one only in a string, where it can be escaped.
static void put_page(FILE *out, const char *json) {
    fputs((const char *)report_page_start, out);
    for (; *json; json++)
        *json == '<' ? fputs("\\u003c", out) : fputc(*json, out);
    fputs((const char *)report_page_end, out);
}

skr_status write_page(const void *document, FILE *out, skr_error *error) {
    char *json;
    SKR_TRY(json_to_text(document, &json, error));
    put_page(out, json);
    free(json);
    return SKR_OK;
}
