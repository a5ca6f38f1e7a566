// Seconds on a clock that never steps, for timings and deadlines.
#ifndef SKR_CORE_BASE_MONOTONIC_H
#define SKR_CORE_BASE_MONOTONIC_H

#include <time.h>

static inline double skr_monotonic_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
