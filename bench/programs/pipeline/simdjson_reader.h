#ifndef SKR_BENCH_PROGRAMS_PIPELINE_SIMDJSON_READER_H
#define SKR_BENCH_PROGRAMS_PIPELINE_SIMDJSON_READER_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// Checks every line of a mapped file, on simdjson's two threads, and finds its `src_ip`. It sketches nothing.
bool read_with_simdjson(const char *path, uint64_t records);

#ifdef __cplusplus
}
#endif

#endif
