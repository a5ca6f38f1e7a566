// The trace that a command line names: files, standard input or a generator.
#ifndef SKR_BENCH_COMMAND_COMMON_INPUT_H
#define SKR_BENCH_COMMAND_COMMON_INPUT_H

#include "bench/command/common/engine.h"
#include "core/base/key_shape.h"
#include "core/base/source.h"
#include "core/base/value_limits.h"

extern const option input_options[];

typedef struct input_request {
    size_t first_operand; // the operands from this one on are the trace's files
    skr_columns needed, wanted;
    const char *key;               // optional, in place of --key
    skr_value_limits value_limits; // a record with any other value is bad
    int64_t tick;                  // optional: the nanoseconds in each period that times must tell apart
    skr_trace_part part;
    void (*warn)(void *context, const char *message); // optional, in place of printing warnings
    void *warn_context;
} input_request;

typedef struct input {
    skr_source *source;
    skr_key_shape key; // without the fields of --by
    bool generated;
    char name[256];          // "a.pcap and 2 more", or the generator's spec
    const char *description; // "pcap, key flow"
} input;

skr_status input_open(const arguments *args, const input_request *request, const engine *how, input *opened,
                      skr_error *error);
void input_close(input *opened);

// A replay's observer, which shows how much of the input has been read.
void input_show_progress(void *opened);

#endif
