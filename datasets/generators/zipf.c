#include "datasets/generators/zipf.h"

#include <math.h>

// The integral of t^-skew from 1 to x. expm1 and log1p keep it accurate for a skew near 1.
static double area(double skew, double x) {
    return skew == 1 ? log(x) : expm1((1 - skew) * log(x)) / (1 - skew);
}

static double area_inverse(double skew, double y) {
    return exp(skew == 1 ? y : log1p(fmax((1 - skew) * y, -1)) / (1 - skew));
}

// Each rank owns a stretch of area as long as its weight, ending at rank + 1/2.
static double stretch_start(double skew, double rank) {
    return area(skew, rank + 0.5) - pow(rank, -skew);
}

skr_zipf skr_zipf_prepare(uint64_t keys, double skew) {
    return (skr_zipf){.skew = skew,
                      .keys = (double)keys,
                      .area_start = stretch_start(skew, 1),
                      .area_end = area(skew, (double)keys + 0.5),
                      .sure_distance = 2 - area_inverse(skew, stretch_start(skew, 2))};
}

uint64_t skr_zipf_draw(const skr_zipf *zipf, skr_random *random) {
    for (;;) {
        const double y = zipf->area_start + skr_random_unit(random) * (zipf->area_end - zipf->area_start);
        const double x = area_inverse(zipf->skew, y);
        const double rank = x >= zipf->keys ? zipf->keys : x <= 1 ? 1 : (double)(int64_t)(x + 0.5);
        if (rank - x <= zipf->sure_distance || y >= stretch_start(zipf->skew, rank))
            return (uint64_t)rank;
    }
}
