// Saved files on disk.
#ifndef SKR_BENCH_COMMAND_COMMON_SAVED_FILES_H
#define SKR_BENCH_COMMAND_COMMON_SAVED_FILES_H

#include "bench/command/common/arguments.h"
#include "core/saved/saved.h"

extern const option load_options[]; // --max-memory

// Leaves `limit` as it is without --max-memory. It is never set to more than the machine can give.
skr_status memory_limit_from_arguments(const arguments *args, uint64_t *limit, skr_error *error);

// "-" is standard input. Free the snapshot with skr_snapshot_free.
skr_status load_file(const char *path, const arguments *args, skr_snapshot *snapshot, skr_error *error);

// Fails now if save_file would for want of a folder or of permission.
skr_status check_can_save(const char *path, skr_error *error);

// Replaces a regular file atomically: whatever happens, it is the earlier one or the new one, whole.
// "-" is standard output.
skr_status save_file(const char *path, const skr_snapshot *snapshot, skr_error *error);

#endif
