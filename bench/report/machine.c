#include "bench/report/machine.h"

#include "simd/isa.h"
#include "threads/topology.h"

const char *cpu_name(void) {
    hwloc_topology_t topology = skr_topology();
    hwloc_obj_t holder = topology ? hwloc_get_obj_by_type(topology, HWLOC_OBJ_PU, 0) : NULL;
    for (; holder; holder = holder->parent)
        if (hwloc_obj_get_info_by_name(holder, "CPUModel"))
            return hwloc_obj_get_info_by_name(holder, "CPUModel");
    return "unknown";
}

const char *compiler_name(void) {
#ifdef __clang__
    return __VERSION__;
#else
    return "gcc " __VERSION__;
#endif
}

void put_machine(json_t *object) {
    const skr_machine machine = skr_machine_describe();
    put_string(object, "version", SKR_VERSION_TEXT);
    put_string(object, "compiler", compiler_name());
    put_string(object, "cpu", cpu_name());
    json_t *isas = put_json(object, "isas", json_array());
    FOR_EACH_ISA (isa)
        append_json(isas, json_string(skr_isa_name(isa)));
    put_count(object, "packages", machine.packages);
    put_count(object, "numa_nodes", machine.numa_nodes);
    put_count(object, "cores", machine.cores);
    put_count(object, "cpus", machine.cpus);
    json_t *caches = put_json(object, "cache_bytes", json_object());
    static const char *const levels[] = {"l1", "l2", "l3"};
    for (size_t i = 0; i < 3; i++)
        if (machine.cache_bytes[i])
            put_count(caches, levels[i], machine.cache_bytes[i]);
}
