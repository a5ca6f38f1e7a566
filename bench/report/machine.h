// This build and this machine, for `info` and for the context of a benchmark.
#ifndef SKR_BENCH_REPORT_MACHINE_H
#define SKR_BENCH_REPORT_MACHINE_H

#include "bench/base/json.h"

const char *cpu_name(void);
const char *compiler_name(void);

// version, compiler, cpu, isas, packages, numa_nodes, cores, cpus and cache_bytes.
void put_machine(json_t *object);

#endif
