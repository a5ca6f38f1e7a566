// A command's JSON inside one HTML page that needs no network. The page is made from the files in page/.
#ifndef SKR_BENCH_REPORT_PAGE_H
#define SKR_BENCH_REPORT_PAGE_H

#include "bench/base/destination.h"

extern const file_kind page_file_kind;

// A content_writer, for a JSON document.
skr_status write_page(const void *document, FILE *out, skr_error *error);

#endif
