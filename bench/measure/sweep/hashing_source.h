// A workload's ids were worked out when it was read. This source works them out again from the keys' bytes,
// as a reader would, so that a timing covers that too.
#ifndef SKR_BENCH_MEASURE_SWEEP_HASHING_SOURCE_H
#define SKR_BENCH_MEASURE_SWEEP_HASHING_SOURCE_H

#include "bench/tasks/exact/workload.h"
#include "simd/scan.h"

// Start with hashing_source_make, and set `records` before each replay.
typedef struct hashing_source {
    skr_source source;
    skr_source *records;        // the workload's; it stays the caller's to close
    const skr_scanner *scanner; // NULL unless the keys lie end to end
    unsigned workers;
    struct id_buffer *buffers; // one for each worker
} hashing_source;

skr_status hashing_source_make(const workload *trace, skr_isa isa, unsigned workers, hashing_source *made,
                               skr_error *error);
void hashing_source_free(hashing_source *hashing);

#endif
