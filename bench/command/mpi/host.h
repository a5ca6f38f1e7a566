// How many workers a rank has, and on which CPUs.
#ifndef SKR_BENCH_COMMAND_MPI_HOST_H
#define SKR_BENCH_COMMAND_MPI_HOST_H

// Ranks of one host that may use the same CPUs divide them, and each binds itself to its share, unless that
// is too small for the `wanted` workers; 0 asks for none in particular. Gives the most workers that suit this
// rank. Every rank calls it, before the library first looks at the machine.
unsigned take_share_of_host(unsigned wanted);

#endif
