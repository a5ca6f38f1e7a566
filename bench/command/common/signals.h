// How a command that may run for ever is ended: by a signal, or by its reader going away.
#ifndef SKR_BENCH_COMMAND_COMMON_SIGNALS_H
#define SKR_BENCH_COMMAND_COMMON_SIGNALS_H

#include <sketchrate/error.h>
#include <stdatomic.h>
#include <stdbool.h>

// From now on SIGINT, SIGTERM and SIGHUP set the flag that is returned. One of the first two that comes a
// second or more later kills. Writing to a closed pipe no longer kills either.
const atomic_bool *catch_signals(void);

// Flushes standard output. A closed pipe sets *is_closed, and is no failure.
skr_status flush_output(bool *is_closed, skr_error *error);

#endif
