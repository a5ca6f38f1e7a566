#include "bench/base/messages.h"

#include "bench/base/text.h"
#include "core/base/monotonic.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static atomic_bool progress_shown;

void progress_clear(void) {
    if (atomic_exchange(&progress_shown, false))
        fputs("\r\033[K", stderr);
}

void print_message(const char *format, ...) {
    char message[2048];
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    flockfile(stderr);
    progress_clear();
    fputs("sketchrate: ", stderr);
    put_text(stderr, message, strlen(message));
    fputc('\n', stderr);
    funlockfile(stderr);
}

bool progress_is_due(void) {
    static enum { UNASKED, TERMINAL, NOT_TERMINAL } screen;
    static double next;
    if (screen == UNASKED) {
        screen = isatty(STDERR_FILENO) ? TERMINAL : NOT_TERMINAL;
        next = skr_monotonic_seconds() + 0.3;
    }
    if (screen == NOT_TERMINAL || skr_monotonic_seconds() < next)
        return false;
    next = skr_monotonic_seconds() + 0.1;
    return true;
}

void progress_show(double share, const char *activity) {
    flockfile(stderr);
    fputs("\r\033[K", stderr);
    if (share >= 0)
        fprintf(stderr, "%3.0f%% ", 100 * share);
    put_text(stderr, activity, strnlen(activity, 70)); // a line that wraps could not be cleared
    progress_shown = true;
    funlockfile(stderr);
}
