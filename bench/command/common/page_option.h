// --report, which `bench` and `lecture` share.
#ifndef SKR_BENCH_COMMAND_COMMON_PAGE_OPTION_H
#define SKR_BENCH_COMMAND_COMMON_PAGE_OPTION_H

#include "bench/base/json.h"
#include "bench/command/common/arguments.h"

extern const option page_options[];

// Both do nothing without the option. The first finds, before the long work, whether the second would fail.
skr_status page_check(const arguments *args, skr_error *error);
skr_status page_write(const arguments *args, const json_t *document, skr_error *error);

// Ends the output for people with the page's path.
void page_announce(const arguments *args);

// Adds "command", which repeats this run.
void put_command(json_t *object, const arguments *args);

#endif
