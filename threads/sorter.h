// A source in front of another, which holds records back so that they leave in the order of their times.
//
// A record leaves once one has come that is `lateness` after it. One that comes later still leaves at once,
// out of order. Records of one time keep their order, and a basket stays whole, with the time of its first
// item. The result does not depend on how the stream was divided into chunks. Whatever is held leaves before
// the stream ends or fails.
#ifndef SKR_THREADS_SORTER_H
#define SKR_THREADS_SORTER_H

#include "threads/late_watch.h"

#define SKR_LATENESS_ALL UINT64_MAX

typedef struct skr_sorter_options {
    skr_source *source; // it must carry times, and stays open when the sorter is closed
    unsigned workers;
    uint64_t lateness;     // nanoseconds
    uint64_t memory_limit; // going past it gives SKR_LIMIT
    skr_late_rule late_rule;
} skr_sorter_options;

skr_status skr_sorter_open(const skr_sorter_options *options, skr_source **source, skr_error *error);

// The rest are for when no worker is reading.
typedef struct skr_sorter_state {
    skr_late_watch late; // of the records as they come, while their places in the files are known
    int64_t settled;     // it has stopped waiting for records before this time
    bool has_ended, is_full;
    skr_status failure; // which follows what is held
} skr_sorter_state;

const skr_sorter_state *skr_sorter_state_of(const skr_source *source);

#endif
