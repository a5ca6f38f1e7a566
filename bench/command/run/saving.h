// The files of a run: --save, --save-each, and the FILE.partial of each that a failed run writes instead.
#ifndef SKR_BENCH_COMMAND_RUN_SAVING_H
#define SKR_BENCH_COMMAND_RUN_SAVING_H

#include "bench/command/run/request.h"

#include <limits.h>

// Before the work: it fails now if saving would later, as far as can be told.
skr_status saving_check(const run_request *request, skr_error *error);

// Starts as zeros.
typedef struct saver {
    char checked_folder[PATH_MAX]; // of the latest file of --save-each
    bool has_checked;
    char partial[PATH_MAX + 8]; // the latest that was written, if any
} saver;

skr_status save_sketches(saver *self, const run_request *request, const skr_snapshot *snapshot,
                         const run_facts *facts, skr_error *error);

#endif
