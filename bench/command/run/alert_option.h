// The text of --alert: `[SKETCH.]FIELD OPERATOR NUMBER`, as in summary.last>25.
#ifndef SKR_BENCH_COMMAND_RUN_ALERT_OPTION_H
#define SKR_BENCH_COMMAND_RUN_ALERT_OPTION_H

#include "bench/report/run/alert.h"

skr_status alert_parse(const char *text, const skr_plan *plans, size_t plan_count, alert *parsed,
                       skr_error *error);

#endif
