// The commonest tests of padded text, without a branch on their outcome.
#ifndef SKR_DATASETS_WHERE_PADDED_H
#define SKR_DATASETS_WHERE_PADDED_H

#include "datasets/fields/padded.h"
#include "datasets/where/where.h"

// `way` is the test's own, which a caller may make a constant. False if skr_test_text() must decide.
SKR_INLINE bool skr_test_padded_by(skr_test_way way, const skr_test *test, skr_text text, bool *holds) {
    uint64_t digits;
    uint32_t ipv4;
    if (way == SKR_BY_DIGITS && skr_read_padded_digits(text, &digits))
        *holds = test->sides & SKR_SIDE_OF(digits, test->words[0]);
    else if (way == SKR_BY_WORDS)
        *holds = !(((skr_load64(text.data, false) ^ test->words[0]) & test->word_masks[0]) |
                   ((skr_load64(text.data + 8, false) ^ test->words[1]) & test->word_masks[1]) |
                   (text.length ^ test->text.length));
    else if (way == SKR_BY_IPV4 && skr_read_padded_ipv4(text, &ipv4))
        *holds = (ipv4 & test->word_masks[0]) == test->words[0];
    else
        return false;
    return true;
}

SKR_INLINE bool skr_test_padded(const skr_test *test, skr_text text, bool *holds) {
    return skr_test_padded_by(test->way, test, text, holds);
}

#endif
