// The files that a command line asks to have written.
#ifndef SKR_BENCH_COMMAND_COMMON_OUTPUT_OPTIONS_H
#define SKR_BENCH_COMMAND_COMMON_OUTPUT_OPTIONS_H

#include "bench/base/destination.h"
#include "bench/command/common/arguments.h"

extern const option force_options[]; // --force

// The path is NULL if the option was not given.
destination argument_destination(const arguments *args, const char *name, const file_kind *kind);

// For a command that reads traces and prints: refuses, even with --force, a file that is an operand, standard
// input or standard output. `name` is that of the option.
skr_status refuse_shared_destination(const arguments *args, const char *name, const destination *to,
                                     skr_error *error);

// That, and then destination_check. No path is no failure.
skr_status check_separate_destination(const arguments *args, const char *name, const destination *to,
                                      skr_error *error);

#endif
