#include "datasets/generators/generator.h"

#define GENERATORS(ROW)                                                                                      \
    ROW(uniform) ROW(zipf) ROW(sequential) ROW(drift) ROW(baskets) ROW(queries) ROW(bursts) ROW(values)

#define DECLARE(name) extern const skr_generator skr_generator_##name;
GENERATORS(DECLARE)

#define POINT_TO(name) &skr_generator_##name,
const skr_generator *const skr_generators[] = {GENERATORS(POINT_TO) NULL};
