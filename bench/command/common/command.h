// A command of the program.
#ifndef SKR_BENCH_COMMAND_COMMON_COMMAND_H
#define SKR_BENCH_COMMAND_COMMON_COMMAND_H

#include "bench/command/common/arguments.h"

enum { OPTION_TABLES_MAX = 16 };

typedef struct command {
    const char *name;
    const char *usage;       // what follows the name
    const char *summary;     // one line
    const char *description; // for its help
    const char *examples;    // whole lines
    const option *options[OPTION_TABLES_MAX + 1];

    // SKR_INVALID is a wrong call, and exits with 2. Any other failure exits with 1; if its message is
    // empty, nothing more is printed.
    skr_status (*run)(const arguments *args, skr_error *error);
} command;

// In the order of the help; NULL past the last.
const command *command_at(size_t index);

void print_program_help(void);
void print_command_help(const command *chosen);

// Prints the failure, if there was one or standard output has had one, and gives the exit status.
int command_exit_status(skr_status status, const skr_error *error);

#endif
