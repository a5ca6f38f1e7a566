// This build and this machine, for `info` and for the context of a benchmark.
#ifndef SKR_BENCH_OUTPUT_MACHINE_H
#define SKR_BENCH_OUTPUT_MACHINE_H

#include "bench/cli/arguments.h"
#include "bench/output/json.h"

const char *cpu_name(void);
const char *compiler_name(void);

// version, compiler, cpu, isas, packages, numa_nodes, cores, cpus and cache_bytes.
void put_machine(json_t *object);

// command, which repeats this run.
void put_command(json_t *object, const arguments *args);

#endif
