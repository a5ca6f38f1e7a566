#include "core/support.h"

// 0.07 * 100 is a little over 7 in floating point. But 7 / 100 rounds to the very number that "0.07" was read
// as, so the shares are compared.
uint64_t skr_support_count(double support, uint64_t total) {
    uint64_t low = 1, high = total;
    while (low < high) {
        const uint64_t middle = low + (high - low) / 2;
        if ((double)middle / (double)total >= support)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}
