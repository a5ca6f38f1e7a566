// Sketches that count each record's value in place of 1.
#ifndef SKR_BENCH_MEASURE_SWEEP_WEIGHTS_H
#define SKR_BENCH_MEASURE_SWEEP_WEIGHTS_H

#include "bench/tasks/exact/workload.h"
#include "core/base/spec.h"

// Whether the type has a weighted form, and the spec does not say which form it wants.
bool can_be_weighted(const skr_sketch_type *type, const char *spec);

// Writes the weighted form of such a spec. SKR_BAD_DATA says that it cannot take one of the trace's values.
skr_status weighted_spec(const workload *trace, const char *spec, char weighted[SKR_SPEC_MAX],
                         skr_error *error);

// Whether the sketch reads values as the spec stands.
bool reads_values(const workload *trace, const char *spec);

#endif
