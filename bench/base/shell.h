// Text that is meant to be pasted into a shell.
#ifndef SKR_BENCH_BASE_SHELL_H
#define SKR_BENCH_BASE_SHELL_H

#include <stdio.h>

// Writes a word so that a shell reads it back as it is.
void put_quoted(FILE *out, const char *word);

#endif
