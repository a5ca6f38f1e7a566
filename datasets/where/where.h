// The expression of --where, compiled to comparisons that each say which to make next. A format supplies the
// values of the fields:
//
//     size_t at = 0;
//     while (at < where->count)
//         at = where->tests[at].next[skr_test_number(&where->tests[at], ...)];
//     return at == SKR_WHERE_MET;
#ifndef SKR_DATASETS_WHERE_WHERE_H
#define SKR_DATASETS_WHERE_WHERE_H

#include "datasets/fields/address.h"
#include "datasets/fields/time.h"

enum { SKR_WHERE_TESTS_MAX = 250, SKR_WHERE_FIELDS_MAX = 16, SKR_WHERE_MET = 254, SKR_WHERE_UNMET = 255 };

// A comparison holds if its field lies on one of the sides that it names. `a != b` is `not a == b`.
enum { SKR_BELOW = 1, SKR_EQUAL = 2, SKR_ABOVE = 4 };

// What a constant's form shows it to be, and so how the field is read.
typedef enum skr_test_kind {
    SKR_TEST_TEXT,
    SKR_TEST_CONTAINS,
    SKR_TEST_NUMBER,
    SKR_TEST_NETWORK, // a single address is a network of all its bits
    SKR_TEST_TIME,
} skr_test_kind;

// How a padded field can be tested quickly, if it is of the usual form.
typedef enum skr_test_way {
    SKR_BY_TEXT,
    SKR_BY_DIGITS,
    SKR_BY_NUMBER,
    SKR_BY_WORDS,
    SKR_BY_PART,
    SKR_BY_IPV4,
    SKR_BY_UTC
} skr_test_way;

typedef struct skr_test {
    skr_test_kind kind;
    uint8_t field; // among the expression's
    uint8_t sides;
    uint8_t next[2]; // if it fails, and if it holds
    skr_text text;   // the constant as it was written, without quotes

    double number;
    bool is_integer; // of 64 bits, which a double would round
    uint64_t integer;
    int64_t time;
    uint8_t address[SKR_IPV6_BYTES], mask[SKR_IPV6_BYTES];
    size_t address_bytes;

    skr_test_way way;
    uint64_t words[2], word_masks[2]; // the constant, as that way compares it
} skr_test;

typedef struct skr_where_field {
    skr_text name;
    char option[48]; // for messages: "--where (at character 7)"
} skr_where_field;

// Zeros are no expression.
typedef struct skr_where {
    size_t count, field_count;
    skr_test tests[SKR_WHERE_TESTS_MAX];
    skr_where_field fields[SKR_WHERE_FIELDS_MAX];
} skr_where;

// The expression must outlive the result.
skr_status skr_where_compile(const char *expression, skr_date_order order, skr_where *where,
                             skr_error *error);

// For a field that is not text: refuses any test of it that is of another kind. A number is also a time.
skr_status skr_where_check(const skr_where *where, size_t field, skr_test_kind kind, skr_error *error);

// Without a branch, which a random field would mispredict.
#define SKR_SIDE_OF(value, constant) (1 << (((value) > (constant)) + ((value) >= (constant))))

SKR_INLINE bool skr_test_number(const skr_test *test, double number) {
    return test->sides & SKR_SIDE_OF(number, test->number);
}

SKR_INLINE bool skr_test_integer(const skr_test *test, uint64_t integer) {
    return test->is_integer ? test->sides & SKR_SIDE_OF(integer, test->integer)
                            : skr_test_number(test, (double)integer);
}

SKR_INLINE bool skr_test_time(const skr_test *test, int64_t time) {
    return test->sides & SKR_SIDE_OF(time, test->time);
}

SKR_INLINE bool skr_test_address(const skr_test *test, const uint8_t *address, size_t length) {
    if (length != test->address_bytes)
        return false;
    if (length == SKR_IPV4_BYTES)
        return (skr_load32(address, false) & skr_load32(test->mask, false)) ==
               skr_load32(test->address, false);
    return (skr_load64(address, false) & skr_load64(test->mask, false)) == skr_load64(test->address, false) &&
           (skr_load64(address + 8, false) & skr_load64(test->mask + 8, false)) ==
               skr_load64(test->address + 8, false);
}

// Reads a field as the constant's kind. One that is not of that kind fails, and sets `*is_unfit`. So
// does a count whose unit is in doubt, though it is compared.
bool skr_test_text(const skr_test *test, skr_text text, const skr_time_style *style, bool *is_unfit);

// "a number"
const char *skr_test_kind_name(skr_test_kind kind);

#endif
