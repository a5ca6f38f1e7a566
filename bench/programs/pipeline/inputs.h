// The files that the whole-process benchmark reads. They are the same on every run.
#ifndef SKR_BENCH_PROGRAMS_PIPELINE_INPUTS_H
#define SKR_BENCH_PROGRAMS_PIPELINE_INPUTS_H

#include "core/base/random.h"

#include <stdio.h>

typedef struct pipeline_input {
    const char *name;
    uint64_t records;
    // Before the first record, it writes the file's header too.
    void (*write_record)(FILE *file, uint64_t position, skr_random *random);
} pipeline_input;

extern const pipeline_input minimum_pcap, minimum_pcapng, backbone_pcap, orders_csv, visits_csv, words_txt,
    views_jsonl, flows_jsonl, varied_jsonl, access_log;

#endif
