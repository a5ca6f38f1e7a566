// `info`: the processor, the kernels that it can run, and where workers go.
#include "bench/command/common/command.h"
#include "bench/command/common/engine.h"
#include "bench/report/machine.h"
#include "core/base/error.h"
#include "core/base/quantity.h"
#include "threads/team.h"
#include "threads/topology.h"

// Each worker's CPUs, as a list such as "0-3,8".
static skr_status put_workers(json_t *document, unsigned threads, skr_error *error) {
    json_t *workers = put_json(document, "workers", json_array());
    hwloc_cpuset_t shares[SKR_WORKERS_MAX] = {0};
    if (skr_topology())
        SKR_TRY(skr_place_workers(skr_topology(), threads, shares, error));
    for (unsigned i = 0; i < threads && shares[i]; i++) {
        char cpus[256];
        hwloc_bitmap_list_snprintf(cpus, sizeof cpus, shares[i]);
        hwloc_bitmap_free(shares[i]);
        append_json(workers, json_string(cpus));
    }
    return SKR_OK;
}

static void print_as_text(const json_t *workers, skr_isa chosen) {
    const skr_machine machine = skr_machine_describe();
    printf("version   %s, built with %s\ncpu       %s\nkernels  ", SKR_VERSION_TEXT, compiler_name(),
           cpu_name());
    for (skr_isa isa = SKR_ISA_SCALAR; isa < SKR_ISA_COUNT; isa++)
        printf(" %s%s%s", skr_isa_name(isa),
               isa == chosen            ? " (in use)"
               : skr_isa_supported(isa) ? ""
                                        : " (missing)",
               isa + 1 < SKR_ISA_COUNT ? "," : "\n");
    printf("topology  packages %u, NUMA nodes %u, cores %u, CPUs %u (those that this process may "
           "use)\ncaches   ",
           machine.packages, machine.numa_nodes, machine.cores, machine.cpus);
    for (unsigned level = 0; level < 3; level++)
        printf(" L%u %s%s", level + 1,
               machine.cache_bytes[level] ? skr_memory_text(machine.cache_bytes[level]).text : "unknown",
               level < 2 ? "," : "\n");
    for (size_t i = 0; i < json_array_size(workers); i++)
        printf("worker %-2zu on CPU %s\n", i, json_string_value(json_array_get(workers, i)));
}

static skr_status execute(const arguments *args, skr_error *error) {
    if (args->operand_count)
        return SKR_FAIL(error, SKR_INVALID, "info takes no '%s'; `sketchrate stats` describes a trace",
                        args->operands[0]);
    engine how;
    SKR_TRY(engine_from_arguments(args, &how, error));
    json_t *document = json_object();
    put_machine(document);
    put_string(document, "isa", skr_isa_name(how.isa));
    const skr_status status = put_workers(document, how.threads, error);
    if (status == SKR_OK && argument(args, "json"))
        return print_json(stdout, document, error);
    if (status == SKR_OK)
        print_as_text(json_object_get(document, "workers"), how.isa);
    json_decref(document);
    return status;
}

const command info_command = {
    "info",
    "[OPTION...]",
    "the CPU, its kernels and its topology",
    "Shows the version, the instruction sets that can run here, and where workers are pinned.",
    "  sketchrate info\n  taskset -c 0-3 sketchrate info --threads 2 --json\n",
    {engine_options, json_options},
    execute};
