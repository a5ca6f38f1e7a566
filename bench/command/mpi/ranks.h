// The ranks of the job, and how they agree. A failure inside MPI itself ends the job, as is its default.
#ifndef SKR_BENCH_COMMAND_MPI_RANKS_H
#define SKR_BENCH_COMMAND_MPI_RANKS_H

#include <sketchrate/error.h>
#include <stddef.h>
#include <stdint.h>

unsigned own_rank(void);
unsigned rank_count(void);

// Every rank must call the rest, in the same order.

// Gives every rank the failure of the lowest rank that has one, so that all go on or all stop.
skr_status agree(skr_status status, skr_error *error);

uint64_t sum_of_all(uint64_t number);
void least_of_all(uint64_t *numbers, size_t count);
uint64_t sum_of_lower_ranks(uint64_t number);

#endif
