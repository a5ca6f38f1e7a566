// The rows of the whole-process benchmark: a command line, its input, and what it is timed against.
#ifndef SKR_BENCH_PROGRAMS_PIPELINE_JOBS_H
#define SKR_BENCH_PROGRAMS_PIPELINE_JOBS_H

#include "bench/programs/pipeline/inputs.h"

#include <stdbool.h>

typedef struct baseline {
    const char *name; // unless `read` is set, a command line that the file's path follows
    bool (*read)(const char *path, uint64_t records);
} baseline;

typedef struct compressor {
    const char *extension, *command;
} compressor;

typedef struct job {
    const char *name;
    const pipeline_input *input;
    const char *words; // sketchrate's, before the file
    const baseline *against;
    const compressor *compressed; // NULL for the plain file
    bool reads_twice;             // the file is named twice, and the baseline reads it twice
} job;

// Ends in one without a name.
extern const job jobs[];

#endif
