// --plugin: sketches from shared objects.
#ifndef SKR_BENCH_COMMAND_COMMON_PLUGINS_H
#define SKR_BENCH_COMMAND_COMMON_PLUGINS_H

#include "bench/command/common/arguments.h"

extern const option plugin_options[];

// Registers the sketches of each file that was named. They stay loaded until the process ends.
skr_status plugins_load(const arguments *args, skr_error *error);

#endif
