// A command's JSON inside one HTML page that needs no network. The page is made from the files in page/.
#ifndef SKR_BENCH_REPORT_PAGE_H
#define SKR_BENCH_REPORT_PAGE_H

#include <stdio.h>

void put_page(FILE *out, const char *json);

#endif
