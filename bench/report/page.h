// --report: a command's JSON inside one page that needs no network. The page is made from the files in page/.
#ifndef SKR_BENCH_REPORT_PAGE_H
#define SKR_BENCH_REPORT_PAGE_H

#include "bench/base/json.h"
#include "bench/command/common/arguments.h"

extern const option page_options[];

// Both do nothing without the option. The first finds, before the long work, whether the second would fail.
skr_status page_check(const arguments *args, skr_error *error);
skr_status page_write(const arguments *args, const json_t *document, skr_error *error);

// Ends the output for people with the page's path.
void page_announce(const arguments *args);

// The page before its data and after, from page.cmake.
extern const unsigned char report_page_start[], report_page_end[];

#endif
