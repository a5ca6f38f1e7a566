#include "bench/base/time_left.h"

#include "tests/support/test.h"

#include <string.h>

TEST(time_left, follows_from_the_share_that_is_done) {
    CHECK(strcmp(time_left_text(0.25, 10).text, "about 30 s left") == 0, "three quarters are left");
    CHECK(strcmp(time_left_text(0.5, 300).text, "about 5 min left") == 0, "a long time is in minutes");
    CHECK(!*time_left_text(0, 1).text && !*time_left_text(1, 1).text, "there is nothing to tell");
}
