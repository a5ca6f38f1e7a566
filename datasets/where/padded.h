// The commonest tests of padded text, without a branch on their outcome.
#ifndef SKR_DATASETS_WHERE_PADDED_H
#define SKR_DATASETS_WHERE_PADDED_H

#include "datasets/fields/padded.h"
#include "datasets/where/where.h"

// No bit is set if the constant stands there.
SKR_INLINE uint64_t skr_difference_from_words(const skr_test *test, const char *text) {
    return ((skr_load64(text, false) ^ test->words[0]) & test->word_masks[0]) |
           ((skr_load64(text + 8, false) ^ test->words[1]) & test->word_masks[1]);
}

// Tries the places that have the constant's first and last bytes, of which there is seldom more than one.
SKR_INLINE bool skr_contains_words(const skr_test *test, skr_text text) {
    const size_t last = test->text.length - 1;
    bool is_found = false;
    for (size_t at = 0; at + last < text.length; at += 16) {
        unsigned places = skr_match_any_bytes(text.data + at, (uint8_t)test->words[0]) &
                          skr_match_any_bytes(text.data + at + last, (uint8_t)test->text.data[last]) &
                          ((1U << skr_min(text.length - last - at, 16)) - 1);
        do {
            is_found |= (places != 0) &
                        !skr_difference_from_words(test, text.data + at + __builtin_ctz(places | 1U << 15));
            places &= places - 1;
        } while (places);
    }
    return is_found;
}

// False if it is in the constant's own second, where fractions decide.
SKR_INLINE bool skr_compare_utc(const skr_test *test, const char *text, bool *holds) {
    const uint64_t date = skr_load64(text + 2, true), clock = skr_load64(text + 11, true);
    const bool is_above = date + (clock > test->words[1]) > test->words[0];
    *holds = test->sides >> 2 * is_above & 1;
    return ((date ^ test->words[0]) | (clock ^ test->words[1])) != 0;
}

SKR_INLINE skr_test_way skr_way_of(const skr_test *test, const skr_time_style *style) {
    return test->way == SKR_BY_UTC && style->format ? SKR_BY_TEXT : test->way;
}

// `way` is the test's own, which a caller may make a constant. False if skr_test_text() must decide.
SKR_INLINE bool skr_test_padded_by(skr_test_way way, const skr_test *test, skr_text text, skr_decimal decimal,
                                   bool *holds) {
    uint64_t digits;
    double number;
    uint32_t ipv4;
    if (way == SKR_BY_DIGITS && skr_read_padded_digits(text, &digits))
        *holds = test->sides & SKR_SIDE_OF(digits, test->words[0]);
    else if ((way == SKR_BY_DIGITS || way == SKR_BY_NUMBER) && skr_read_padded_number(text, decimal, &number))
        *holds = skr_test_number(test, number);
    else if (way == SKR_BY_WORDS)
        *holds = !(skr_difference_from_words(test, text.data) | (text.length ^ test->text.length));
    else if (way == SKR_BY_PART)
        *holds = skr_contains_words(test, text);
    else if (way == SKR_BY_IPV4 && skr_read_padded_ipv4(text, &ipv4))
        *holds = (ipv4 & test->word_masks[0]) == test->words[0];
    else
        return way == SKR_BY_UTC && skr_is_padded_utc_time(text) && skr_compare_utc(test, text.data, holds);
    return true;
}

SKR_INLINE bool skr_test_padded(const skr_test *test, skr_text text, const skr_time_style *style,
                                bool *is_unfit) {
    bool holds;
    return skr_test_padded_by(skr_way_of(test, style), test, text, style->decimal, &holds)
               ? holds
               : skr_test_text(test, text, style, is_unfit);
}

#endif
