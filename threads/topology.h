// Where workers run. The machine is examined once, with the CPU set that the process has at that moment.
#ifndef SKR_THREADS_TOPOLOGY_H
#define SKR_THREADS_TOPOLOGY_H

#include <hwloc.h>
#include <sketchrate/error.h>
#include <stdint.h>

typedef struct skr_machine {
    unsigned packages, numa_nodes, cores, cpus; // those that the process may use
    uint64_t cache_bytes[3];                    // of one data cache at each level; 0 if unknown
} skr_machine;

// Cut down to the CPUs that the process may use. NULL if hwloc cannot examine this machine.
hwloc_topology_t skr_topology(void);

unsigned skr_cpu_count(void);
skr_machine skr_machine_describe(void); // slower, the first time

// Gives each worker its own share of the CPUs, as far from the others as can be: separate packages, then
// separate cores, before two share a core. With a worker per CPU, each has one. A share rather than one CPU
// lets two small runs on a large machine keep out of each other's way. Release each with hwloc_bitmap_free.
skr_status skr_place_workers(hwloc_topology_t topology, unsigned workers, hwloc_cpuset_t *shares,
                             skr_error *error);

#endif
