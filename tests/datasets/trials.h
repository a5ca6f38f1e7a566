// What the fuzzer and the mutation test share: a sample of each format, and the check of any bytes.
#ifndef TESTS_DATASETS_TRIALS_H
#define TESTS_DATASETS_TRIALS_H

#include "tests/datasets/reading.h"

enum { TRIAL_OPTION_SETS = 4 };

typedef struct trial_format {
    const char *name;
    const char *sample; // NULL if it is not text
    skr_trace_options option_sets[TRIAL_OPTION_SETS];
} trial_format;

// Ends in one without a name.
extern const trial_format trial_formats[];

void write_sample(const trial_format *format, FILE *out);

// Whether one pass and small chunks give the same, down to the words of an error. `choice` picks the options.
bool reads_alike(const trial_format *format, skr_bytes file, uint32_t choice);

#endif
