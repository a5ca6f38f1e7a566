// Standard error: messages, and progress when that is a terminal.
#ifndef SKR_BENCH_BASE_MESSAGES_H
#define SKR_BENCH_BASE_MESSAGES_H

#include "core/base/error.h"

#include <stdbool.h>

// "sketchrate: ...", on one line, with control characters escaped. Any thread may call it.
void print_message(const char *format, ...) SKR_PRINTF(1);

// Whether to show progress now: on a terminal, ten times a second, and not for work that is soon over.
bool progress_is_due(void);

// `share` is from 0 to 1, or negative if unknown.
void progress_show(double share, const char *activity);

// Call it before printing results.
void progress_clear(void);

#endif
