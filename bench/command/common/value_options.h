// --quantile and --rank.
#ifndef SKR_BENCH_COMMAND_COMMON_VALUE_OPTIONS_H
#define SKR_BENCH_COMMAND_COMMON_VALUE_OPTIONS_H

#include "bench/command/common/arguments.h"
#include "bench/command/common/choice.h"
#include "bench/report/run/report.h"

// Fills in what the style asks of sketches of quantiles: the options, and the quantiles that its alerts name.
// The options are refused if no sketch that the style asks can answer them.
skr_status read_value_questions(const arguments *args, const sketch_menu *sketches, report_style *style,
                                skr_error *error);

#endif
