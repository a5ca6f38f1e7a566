#include "threads/topology.h"

#include "core/base/error.h"

#include <limits.h>
#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>

static hwloc_topology_t examined;

// With OMP_PROC_BIND set, the runtime has tied the first thread to one of its places before we can ask.
static void add_openmp_places(hwloc_cpuset_t allowed) {
    for (int place = 0; place < omp_get_num_places(); place++) {
        int cpus[CPU_SETSIZE];
        const int count = omp_get_place_num_procs(place);
        if (count > CPU_SETSIZE)
            continue;
        omp_get_place_proc_ids(place, cpus);
        for (int i = 0; i < count; i++)
            hwloc_bitmap_set(allowed, (unsigned)cpus[i]);
    }
}

static bool keep_allowed_cpus(hwloc_topology_t topology, hwloc_cpuset_t allowed) {
    if (hwloc_get_cpubind(topology, allowed, HWLOC_CPUBIND_PROCESS) != 0)
        return false;
    if (omp_get_proc_bind() != omp_proc_bind_false)
        add_openmp_places(allowed);
    return hwloc_topology_restrict(topology, allowed, HWLOC_RESTRICT_FLAG_REMOVE_CPULESS) == 0;
}

static void examine_machine(void) {
    hwloc_topology_t topology;
    if (hwloc_topology_init(&topology) != 0)
        return;
    // The x86 component moves the thread to every CPU in turn, allowed or not.
    hwloc_topology_set_flags(topology, HWLOC_TOPOLOGY_FLAG_DONT_CHANGE_BINDING |
                                           HWLOC_TOPOLOGY_FLAG_NO_DISTANCES |
                                           HWLOC_TOPOLOGY_FLAG_NO_MEMATTRS | HWLOC_TOPOLOGY_FLAG_NO_CPUKINDS);
    hwloc_cpuset_t allowed = hwloc_bitmap_alloc();
    if (allowed && hwloc_topology_load(topology) == 0 && keep_allowed_cpus(topology, allowed))
        examined = topology;
    else
        hwloc_topology_destroy(topology);
    hwloc_bitmap_free(allowed);
}

hwloc_topology_t skr_topology(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, examine_machine);
    return examined;
}

static unsigned count_of(hwloc_topology_t topology, hwloc_obj_type_t type, unsigned otherwise) {
    const int count = topology ? hwloc_get_nbobjs_by_type(topology, type) : 0;
    return count > 0 ? (unsigned)count : otherwise;
}

unsigned skr_cpu_count(void) {
    return count_of(skr_topology(), HWLOC_OBJ_PU, (unsigned)omp_get_num_procs());
}

static uint64_t cache_bytes[3];

static void note_caches(hwloc_topology_t topology) {
    const hwloc_obj_type_t levels[] = {HWLOC_OBJ_L1CACHE, HWLOC_OBJ_L2CACHE, HWLOC_OBJ_L3CACHE};
    for (size_t i = 0; topology && i < 3; i++) {
        const struct hwloc_obj *cache = hwloc_get_obj_by_type(topology, levels[i], 0);
        cache_bytes[i] = cache ? cache->attr->cache.size : 0;
    }
}

// Some virtual machines list no caches. hwloc can then ask each allowed CPU, which is too slow for every run.
static void find_caches(void) {
    note_caches(skr_topology());
    hwloc_topology_t asked;
    if (cache_bytes[0] || hwloc_topology_init(&asked) != 0)
        return;
    hwloc_topology_set_flags(asked,
                             HWLOC_TOPOLOGY_FLAG_IS_THISSYSTEM | HWLOC_TOPOLOGY_FLAG_RESTRICT_TO_CPUBINDING);
    if (hwloc_topology_load(asked) == 0)
        note_caches(asked);
    hwloc_topology_destroy(asked);
}

skr_machine skr_machine_describe(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_caches);
    hwloc_topology_t topology = skr_topology();
    return (skr_machine){count_of(topology, HWLOC_OBJ_PACKAGE, 1),
                         count_of(topology, HWLOC_OBJ_NUMANODE, 1),
                         count_of(topology, HWLOC_OBJ_CORE, skr_cpu_count()),
                         skr_cpu_count(),
                         {cache_bytes[0], cache_bytes[1], cache_bytes[2]}};
}

skr_status skr_place_workers(hwloc_topology_t topology, unsigned workers, hwloc_cpuset_t *shares,
                             skr_error *error) {
    hwloc_obj_t root = hwloc_get_root_obj(topology);
    if (hwloc_distrib(topology, &root, 1, shares, workers, INT_MAX, 0) != 0)
        return SKR_FAIL(error, SKR_UNSUPPORTED, "hwloc cannot place %u workers", workers);
    return SKR_OK;
}
