#include "bench/command/common/signals.h"

#include "core/base/error.h"
#include "core/base/monotonic.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <string.h>
#include <unistd.h>

static atomic_bool was_signalled;
static atomic_long first_signal_ms;

// timeout(1) sends its signal twice, to the process and to its group, so only a later one means impatience.
// A terminal that closes during a long save does not.
static void on_signal(int number) {
    const long now_ms = (long)(1000 * skr_monotonic_seconds());
    long first_ms = 0;
    if (!atomic_compare_exchange_strong(&first_signal_ms, &first_ms, now_ms) && now_ms - first_ms >= 1000 &&
        number != SIGHUP) {
        signal(number, SIG_DFL);
        raise(number);
    }
    was_signalled = true;
}

const atomic_bool *catch_signals(void) {
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) // as it is under nohup
        sigaction(SIGHUP, &action, NULL);
    signal(SIGPIPE, SIG_IGN);
    return &was_signalled;
}

// The write that failed may have been an earlier one, whose errno is gone; so the pipe itself is asked.
skr_status flush_output(bool *is_closed, skr_error *error) {
    const int cause = fflush(stdout) == 0 ? 0 : errno;
    struct pollfd output = {.fd = STDOUT_FILENO};
    *is_closed = cause == EPIPE || (poll(&output, 1, 0) == 1 && output.revents & (POLLERR | POLLHUP));
    if (*is_closed) {
        __fpurge(stdout);
        clearerr(stdout);
    }
    if (ferror(stdout))
        return SKR_FAIL(error, SKR_IO, "cannot write to standard output%s%s", cause ? ": " : "",
                        cause ? strerror(cause) : "");
    return SKR_OK;
}
