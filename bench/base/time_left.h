// Progress on a terminal, with the time that is left.
#ifndef SKR_BENCH_BASE_TIME_LEFT_H
#define SKR_BENCH_BASE_TIME_LEFT_H

#include "bench/base/text.h"

// Starts as zeros.
typedef struct time_left {
    double start, share;
} time_left;

// `share` is of the work's time, from 0 to 1. If it falls, other work has begun.
void time_left_show(time_left *clock, double share, const char *activity);

// "about 2 min left", after that share took so long; empty while it is too early to tell.
number_text time_left_text(double share, double seconds);

#endif
