#include "bench/command/common/copier.h"

#include "bench/base/messages.h"
#include "bench/base/text.h"
#include "bench/command/common/signals.h"
#include "datasets/trace.h"
#include "threads/valve.h"

#include <unistd.h>

skr_status copier_open(record_copier *copier, const arguments *args, size_t first_operand, skr_columns needed,
                       const engine *how, skr_error *error) {
    if (argument(args, "gen"))
        return SKR_FAIL(error, SKR_INVALID,
                        "--gen has no records to print; pipe `sketchrate gen` into this command");
    const input_request request = {first_operand, needed | SKR_PAYLOADS, .wanted = SKR_BASKETS};
    SKR_TRY(input_open(args, &request, how, &copier->trace, error));
    copier->workers = how->threads;
    copier->is_terminal = isatty(STDOUT_FILENO);
    if (copier->is_terminal && !skr_trace_is_text(copier->trace.source))
        return SKR_FAIL(error, SKR_INVALID,
                        "the records of %s are not text; send the output to a file or a pipe",
                        copier->trace.name);
    return SKR_OK;
}

void copier_print(const record_copier *copier, skr_bytes payload) {
    if (!payload.length)
        return;
    const char *text = payload.data;
    size_t start = 0;
    for (size_t end = 0; copier->is_terminal && end < payload.length; end++) {
        if (text[end] == '\t' || text[end] == '\n' || (text[end] == '\r' && end + 2 >= payload.length)) {
            put_text(stdout, text + start, end - start);
            putchar(text[end]);
            start = end + 1;
        }
    }
    if (copier->is_terminal)
        put_text(stdout, text + start, payload.length - start);
    else
        fwrite_unlocked(text, 1, payload.length, stdout);
}

skr_status copier_flush(record_copier *copier, skr_error *error) {
    bool is_closed;
    SKR_TRY(flush_output(&is_closed, error));
    if (is_closed)
        copier->stop = true;
    return SKR_OK;
}

typedef struct copy_job {
    record_copier *copier;
    skr_sink sink;
    const atomic_bool *signalled;
} copy_job;

static skr_status take_and_flush(void *context, unsigned shard, const skr_batch *batch, skr_error *error) {
    const copy_job *self = context;
    SKR_TRY(self->sink.update(self->sink.context, shard, batch, error));
    return copier_flush(self->copier, error);
}

static void watch_for_signal(void *context) {
    const copy_job *self = context;
    if (*self->signalled)
        self->copier->stop = true;
    if (!self->copier->is_terminal)
        input_show_progress(&self->copier->trace);
}

skr_status copier_run(record_copier *copier,
                      skr_status (*take)(void *context, unsigned shard, const skr_batch *batch,
                                         skr_error *error),
                      void *context, skr_error *error) {
    static char buffer[1 << 16];
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    copy_job job = {copier, {.update = take, .context = context}, catch_signals()};
    copier_print(copier, skr_trace_preamble(copier->trace.source));
    SKR_TRY(copier_flush(copier, error));
    const skr_sink sink = {SKR_SPLIT_IN_ORDER, .update = take_and_flush, .context = &job};
    skr_replay replay = {NULL, copier->workers, &sink, 1, watch_for_signal, .observer = &job};
    SKR_TRY(skr_valve_open(&(skr_valve_options){copier->trace.source, copier->workers, .stop = &copier->stop},
                           &replay.source, error));
    const skr_status status = skr_replay_run(&replay, error);
    replay.source->close(replay.source);
    progress_clear();
    if (status == SKR_OK && replay.skipped && !copier->stop)
        print_message("warning: %s lines or packets without a key were left out",
                      count_text(replay.skipped).text);
    return status;
}
