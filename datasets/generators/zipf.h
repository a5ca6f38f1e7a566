// Draws ranks 1..keys with probability proportional to rank^-skew, in constant time and memory:
// rejection-inversion (Hoermann and Derflinger, 1996).
#ifndef SKR_DATASETS_GENERATORS_ZIPF_H
#define SKR_DATASETS_GENERATORS_ZIPF_H

#include "core/base/random.h"

// Past this, a double no longer tells neighbouring ranks apart well.
#define SKR_ZIPF_KEYS_MAX 1e12

typedef struct skr_zipf {
    double skew, keys;
    double area_start, area_end; // the range that is drawn from, under the curve x^-skew
    double sure_distance;        // a draw no further than this below its rank needs no test
} skr_zipf;

skr_zipf skr_zipf_prepare(uint64_t keys, double skew);
uint64_t skr_zipf_draw(const skr_zipf *zipf, skr_random *random);

#endif
