#include "core/base/random.h"
#include "tests/datasets/trials.h"
#include "tests/support/test.h"

#include <string.h>

enum { TRIALS = 500, FILE_BYTES = 2048 };

static size_t mutate(uint8_t *bytes, size_t length, skr_random *random) {
    static const char telling[] = "\n\r\",; \\{}[]:\0\1\xff";
    const size_t at = skr_random_below(random, length), span = skr_random_below(random, length - at);
    switch (skr_random_below(random, 6)) {
    case 0:
        return at + 1;
    case 1:
        memmove(bytes + at, bytes + at + span, length - at - span);
        return length - span;
    case 2:
        if (length + span > FILE_BYTES)
            return length;
        memmove(bytes + at + span, bytes + at, length - at);
        return length + span;
    case 3:
        bytes[at] ^= (uint8_t)(1 << skr_random_below(random, 8));
        return length;
    default:
        bytes[at] = (uint8_t)telling[skr_random_below(random, sizeof telling - 1)];
        return length;
    }
}

TEST(mutations, damaged_files_read_alike_in_any_chunks) {
    for (const trial_format *format = trial_formats; format->name; format++) {
        buffer sample;
        buffer_open(&sample);
        write_sample(format, sample.out);
        skr_random random = {1};
        for (int trial = 0; trial < TRIALS; trial++) {
            uint8_t bytes[FILE_BYTES];
            size_t length = buffer_bytes(&sample).length;
            memcpy(bytes, sample.data, length);
            for (int change = 0; change <= trial % 3; change++)
                length = mutate(bytes, length, &random);
            CHECK(reads_alike(format, (skr_bytes){bytes, length}, (uint32_t)skr_random_bits(&random)),
                  "%s, trial %d", format->name, trial);
        }
        buffer_close(&sample);
    }
}
