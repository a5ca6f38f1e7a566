#include "bench/base/engine.h"

#include "threads/team.h"
#include "threads/topology.h"

engine engine_default(void) {
    const unsigned cpus = skr_cpu_count();
    return (engine){cpus < SKR_WORKERS_MAX ? cpus : SKR_WORKERS_MAX, skr_isa_best(), 1};
}
