// The options that say how work is run: threads, instruction set and seed.
#ifndef SKR_BENCH_COMMAND_COMMON_ENGINE_H
#define SKR_BENCH_COMMAND_COMMON_ENGINE_H

#include "bench/base/engine.h"
#include "bench/command/common/arguments.h"

extern const option json_options[];   // --json
extern const option engine_options[]; // --threads, --isa
extern const option seed_options[];   // --seed

skr_status engine_from_arguments(const arguments *args, engine *chosen, skr_error *error);

skr_status parse_threads(const char *text, unsigned *threads, skr_error *error);
skr_status parse_isa(const char *text, skr_isa *isa, skr_error *error);

#endif
