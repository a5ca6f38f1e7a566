// Writing errors. A message names the cause and, where there is one, the remedy.
#ifndef SKR_CORE_BASE_ERROR_H
#define SKR_CORE_BASE_ERROR_H

#include <sketchrate/error.h>

#define SKR_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

void skr_error_set(skr_error *error, const char *format, ...) SKR_PRINTF(2);
void skr_error_append(skr_error *error, const char *format, ...) SKR_PRINTF(2);
void skr_error_prefix(skr_error *error, const char *format, ...) SKR_PRINTF(2);

// Sets the message and gives the status: `return SKR_FAIL(error, SKR_INVALID, "...")`.
#define SKR_FAIL(error, status, ...) (skr_error_set(error, __VA_ARGS__), (skr_status)(status))
#define SKR_OUT_OF_MEMORY(error) SKR_FAIL(error, SKR_NO_MEMORY, "out of memory")

// Passes a failure up to the caller.
#define SKR_TRY(call)                                                                                        \
    do {                                                                                                     \
        const skr_status tried = (call);                                                                     \
        if (tried != SKR_OK)                                                                                 \
            return tried;                                                                                    \
    } while (0)

#endif
