// The files that the whole-process benchmark reads. They are the same on every run.
#ifndef SKR_BENCH_PROGRAMS_PIPELINE_INPUTS_H
#define SKR_BENCH_PROGRAMS_PIPELINE_INPUTS_H

#include "core/base/random.h"

#include <stdbool.h>
#include <stdio.h>

typedef struct pipeline_input {
    const char *name; // also the file's extension
    const char *summary;
    const char *key;
    bool is_capture;
    uint64_t records;
    void (*write_record)(FILE *file, uint64_t position,
                         skr_random *random); // the header too, before the first
} pipeline_input;

// Ends in one without a name.
extern const pipeline_input pipeline_inputs[];

#endif
