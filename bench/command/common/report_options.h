// The options that say how `run` and `query` print a report.
#ifndef SKR_BENCH_COMMAND_COMMON_REPORT_OPTIONS_H
#define SKR_BENCH_COMMAND_COMMON_REPORT_OPTIONS_H

#include "bench/command/common/arguments.h"
#include "bench/report/run/report.h"

extern const option top_options[]; // --top, and what else a report shows

// Reads --json and --top; the rest is zero.
skr_status report_style_from_arguments(const arguments *args, report_style *style, skr_error *error);

#endif
