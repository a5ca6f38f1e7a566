#include "core/support.h"

#include "tests/support/test.h"

#include <stdio.h>
#include <stdlib.h>

TEST(support, a_share_written_in_decimals_is_not_rounded) {
    for (unsigned thousandths = 1; thousandths <= 1000; thousandths++) {
        char text[16];
        snprintf(text, sizeof text, "%u.%03u", thousandths / 1000, thousandths % 1000);
        const uint64_t totals[] = {1, 7, 100, 1000, 1001, 88162, UINT64_C(1000000000000)};
        for (size_t i = 0; i < sizeof totals / sizeof *totals; i++)
            CHECK(skr_support_count(strtod(text, NULL), totals[i]) == (totals[i] * thousandths + 999) / 1000,
                  "support %s of %g", text, (double)totals[i]);
    }
    CHECK(skr_support_count(0, 100) == 1 && skr_support_count(0.5, 0) == 1, "a count of 0 meets a support");
}
