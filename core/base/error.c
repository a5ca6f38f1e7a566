#include "core/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

// Writes from `start` on. A message that does not fit ends in "...".
static void write_at(skr_error *error, size_t start, const char *format, va_list arguments) {
    const size_t room = sizeof error->message - start;
    const int length = vsnprintf(error->message + start, room, format, arguments);
    if (length >= 0 && (size_t)length >= room)
        memcpy(error->message + sizeof error->message - sizeof "...", "...", sizeof "...");
}

void skr_error_set(skr_error *error, const char *format, ...) {
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    write_at(error, 0, format, arguments);
    va_end(arguments);
}

void skr_error_append(skr_error *error, const char *format, ...) {
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    write_at(error, strlen(error->message), format, arguments);
    va_end(arguments);
}

void skr_error_prefix(skr_error *error, const char *format, ...) {
    if (!error)
        return;
    const skr_error cause = *error;
    va_list arguments;
    va_start(arguments, format);
    write_at(error, 0, format, arguments);
    va_end(arguments);
    skr_error_append(error, "%s", cause.message);
}
