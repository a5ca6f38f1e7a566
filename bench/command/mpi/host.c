#include "bench/command/mpi/host.h"

#include "core/base/control_group.h"
#include "simd/xxh3.h"
#include "threads/team.h"
#include "threads/topology.h"

#include <limits.h>
#include <mpi.h>
#include <sched.h>

typedef struct place {
    unsigned index, count;
} place;

static place place_in(MPI_Comm ranks) {
    int index, count;
    MPI_Comm_rank(ranks, &index);
    MPI_Comm_size(ranks, &count);
    return (place){(unsigned)index, (unsigned)count};
}

static place place_among_sharers(MPI_Comm host) {
    cpu_set_t allowed;
    CPU_ZERO(&allowed);
    sched_getaffinity(0, sizeof allowed, &allowed);
    MPI_Comm sharers;
    MPI_Comm_split(host, (int)(XXH3_64bits(&allowed, sizeof allowed) & INT_MAX), 0, &sharers);
    const place own = place_in(sharers);
    MPI_Comm_free(&sharers);
    return own;
}

// MPI's own threads are bound too, since the library takes the process's CPUs to be those of all its threads.
static unsigned bind_to_share(hwloc_topology_t topology, place own, unsigned wanted) {
    hwloc_cpuset_t shares[SKR_WORKERS_MAX] = {0}, allowed = hwloc_bitmap_alloc();
    unsigned cpus = 1;
    if (allowed && own.count <= SKR_WORKERS_MAX && hwloc_topology_load(topology) == 0 &&
        hwloc_get_cpubind(topology, allowed, HWLOC_CPUBIND_THREAD) == 0 &&
        hwloc_topology_restrict(topology, allowed, HWLOC_RESTRICT_FLAG_REMOVE_CPULESS) == 0 &&
        skr_place_workers(topology, own.count, shares, NULL) == SKR_OK && shares[own.index]) {
        cpus = (unsigned)hwloc_bitmap_weight(shares[own.index]);
        if (wanted <= cpus)
            hwloc_set_cpubind(topology, shares[own.index], HWLOC_CPUBIND_PROCESS);
    }
    for (size_t i = 0; i < SKR_WORKERS_MAX; i++)
        hwloc_bitmap_free(shares[i]);
    hwloc_bitmap_free(allowed);
    return cpus;
}

// The ranks of a host are usually under one quota of CPU time, so that is divided as well.
unsigned take_share_of_host(unsigned wanted) {
    MPI_Comm host;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host);
    const place own = place_among_sharers(host);
    MPI_Comm_free(&host);
    unsigned most = skr_control_group_cpus("") / own.count;
    hwloc_topology_t topology;
    if (own.count > 1 && hwloc_topology_init(&topology) == 0) {
        hwloc_topology_set_flags(topology, HWLOC_TOPOLOGY_FLAG_DONT_CHANGE_BINDING);
        const unsigned cpus = bind_to_share(topology, own, wanted);
        most = cpus < most ? cpus : most;
        hwloc_topology_destroy(topology);
    }
    return most ? most : 1;
}
