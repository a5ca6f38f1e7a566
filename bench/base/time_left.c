#include "bench/base/time_left.h"

#include "bench/base/messages.h"
#include "core/base/monotonic.h"

#include <math.h>

// Either is enough to go by.
#define TELLING_SHARE 0.02
#define TELLING_SECONDS 0.5

number_text time_left_text(double share, double seconds) {
    number_text shown = {""};
    if (share <= 0 || share >= 1 || (share < TELLING_SHARE && seconds < TELLING_SECONDS))
        return shown;
    const double left = seconds * (1 - share) / share;
    if (left < 90)
        snprintf(shown.text, sizeof shown.text, "about %.0f s left", ceil(left));
    else
        snprintf(shown.text, sizeof shown.text, "about %.0f min left", left / 60);
    return shown;
}

void time_left_show(time_left *clock, double share, const char *activity) {
    const double now = skr_monotonic_seconds();
    if (clock->start == 0 || share < clock->share)
        clock->start = now;
    clock->share = share;
    if (!progress_is_due())
        return;
    const number_text left = time_left_text(share, now - clock->start);
    char line[128];
    snprintf(line, sizeof line, "%.40s%s%s", activity, *left.text ? ", " : "", left.text);
    progress_show(share, line);
}
