#include "bench/command/common/engine.h"

#include "bench/base/messages.h"
#include "core/base/control_group.h"
#include "core/base/error.h"
#include "threads/team.h"
#include "threads/topology.h"

#include <string.h>

const option json_options[] = {{"json", .help = "print JSON"}, {0}};
const option engine_options[] = {
    {"threads", "N",
     .help = "workers (default: one for each usable CPU, or OMP_NUM_THREADS if that is fewer)"},
    {"isa", "NAME", .help = SKR_ISA_NAMES " (default: the best that the CPU has)"},
    {0}};
const option seed_options[] = {{"seed", "N", .help = "of hashes, random choices and generators (default: 1)"},
                               {0}};

static void warn_if_crowded(unsigned threads) {
    static bool has_warned;
    const unsigned allowed = skr_cpu_count(), quota = skr_control_group_cpus("");
    const unsigned cpus = quota < allowed ? quota : allowed;
    if (threads <= cpus || has_warned)
        return;
    has_warned = true;
    print_message("warning: %u threads will share %u CPU%s, which is slower than --threads %u", threads, cpus,
                  cpus == 1 ? "" : "s", cpus);
}

skr_status parse_threads(const char *text, unsigned *threads, skr_error *error) {
    uint64_t count;
    SKR_TRY(option_count("threads", text, 1, SKR_WORKERS_MAX, &count, error));
    *threads = (unsigned)count;
    warn_if_crowded(*threads);
    return SKR_OK;
}

skr_status parse_isa(const char *text, skr_isa *isa, skr_error *error) {
    for (*isa = SKR_ISA_SCALAR; *isa < SKR_ISA_COUNT; ++*isa) {
        if (strcmp(text, skr_isa_name(*isa)) != 0)
            continue;
        if (skr_isa_supported(*isa))
            return SKR_OK;
        return SKR_FAIL(error, SKR_INVALID,
                        "--isa: this processor or this build lacks %s; the best here is %s", text,
                        skr_isa_name(skr_isa_best()));
    }
    return SKR_FAIL(error, SKR_INVALID, "--isa: '%s' is not one of " SKR_ISA_NAMES, text);
}

skr_status engine_from_arguments(const arguments *args, engine *chosen, skr_error *error) {
    *chosen = engine_default();
    if (argument(args, "threads"))
        SKR_TRY(parse_threads(argument(args, "threads"), &chosen->threads, error));
    if (argument(args, "isa"))
        SKR_TRY(parse_isa(argument(args, "isa"), &chosen->isa, error));
    return argument_count(args, "seed", 0, UINT64_MAX, &chosen->seed, error);
}
