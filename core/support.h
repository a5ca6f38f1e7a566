// What it means for a count to meet a support.
#ifndef SKR_CORE_SUPPORT_H
#define SKR_CORE_SUPPORT_H

#include <stdint.h>

// The least count whose share of `total` is at least `support`, which is from 0 to 1. Never 0.
uint64_t skr_support_count(double support, uint64_t total);

#endif
