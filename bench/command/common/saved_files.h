// Saved files on disk.
#ifndef SKR_BENCH_COMMAND_COMMON_SAVED_FILES_H
#define SKR_BENCH_COMMAND_COMMON_SAVED_FILES_H

#include "bench/command/common/output_options.h"
#include "core/saved/saved.h"

extern const option load_options[]; // --max-memory

// Leaves `limit` as it is without --max-memory. It is never set to more than the machine can give.
skr_status memory_limit_from_arguments(const arguments *args, uint64_t *limit, skr_error *error);

// Holds each sketch whose size the stream decides to --max-memory, or to a usual limit.
skr_status limit_growing_sketches(const arguments *args, skr_error *error);

// "-" is standard input. Free the snapshot with skr_snapshot_free.
skr_status load_file(const char *path, const arguments *args, skr_snapshot *snapshot, skr_error *error);
skr_status load_file_within(const char *path, uint64_t memory_limit, skr_snapshot *snapshot,
                            skr_error *error);

extern const file_kind saved_file_kind;

skr_status save_file(const destination *to, const skr_snapshot *snapshot, skr_error *error);

#endif
