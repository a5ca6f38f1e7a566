// Compares a field's text with a constant.
#include "datasets/where/where.h"

const char *skr_test_kind_name(skr_test_kind kind) {
    static const char *const names[] = {[SKR_TEST_TEXT] = "text",
                                        [SKR_TEST_CONTAINS] = "text",
                                        [SKR_TEST_NUMBER] = "a number",
                                        [SKR_TEST_NETWORK] = "an address",
                                        [SKR_TEST_TIME] = "a time"};
    return names[kind];
}

skr_status skr_where_check(const skr_where *where, size_t field, skr_test_kind kind, skr_error *error) {
    for (const skr_test *test = where->tests; test < where->tests + where->count; test++) {
        const bool is_count = kind == SKR_TEST_TIME && test->kind == SKR_TEST_NUMBER;
        if (test->field != field || test->kind == kind || is_count)
            continue;
        skr_error_set(error, "%s: %s is %s, ", where->fields[field].option,
                      skr_quote(where->fields[field].name).text, skr_test_kind_name(kind));
        if (test->kind == SKR_TEST_CONTAINS)
            skr_error_append(error, "and only text contains anything");
        else
            skr_error_append(error, "and %s is not", skr_quote(test->text).text);
        return SKR_INVALID;
    }
    return SKR_OK;
}

static bool compare_texts(const skr_test *test, skr_text text) {
    if (test->sides == SKR_EQUAL)
        return skr_text_equal(text, test->text);
    if (!text.length)
        return false;
    const int order = memcmp(text.data, test->text.data, skr_min(text.length, test->text.length));
    return test->sides & (order ? SKR_SIDE_OF(order, 0) : SKR_SIDE_OF(text.length, test->text.length));
}

// Quicker than memmem() on short texts, for which that builds a table.
static bool contains(skr_text text, skr_text part) {
    while (part.length && text.length >= part.length) {
        const char *start = memchr(text.data, part.data[0], text.length - part.length + 1);
        if (!start)
            return false;
        if (memcmp(start, part.data, part.length) == 0)
            return true;
        text = skr_text_between(start + 1, skr_text_end(text));
    }
    return !part.length;
}

bool skr_test_text(const skr_test *test, skr_text text, const skr_time_style *style, bool *is_unfit) {
    if (test->kind == SKR_TEST_TEXT)
        return compare_texts(test, text);
    if (test->kind == SKR_TEST_CONTAINS)
        return contains(text, test->text);
    if (test->kind == SKR_TEST_NUMBER) {
        uint64_t integer;
        double number;
        if (test->number >= 0x1p53 && skr_read_integer(text, &integer)) // below that, doubles order rightly
            return skr_test_integer(test, integer);
        if (skr_read_number(text, style->decimal, &number))
            return skr_test_number(test, number);
    } else if (test->kind == SKR_TEST_NETWORK) {
        uint8_t address[SKR_IPV6_BYTES];
        const size_t length = skr_read_address(text, address);
        if (length)
            return skr_test_address(
                test, address, length == test->address_bytes ? length : skr_unmap_address(address, length));
    } else {
        int64_t time;
        if (skr_read_time(text, style, &time)) {
            if (skr_is_early(time) && !skr_is_early(test->time) && skr_doubt_time(text, style, 0, NULL))
                *is_unfit = true;
            return skr_test_time(test, time);
        }
        if (test->sides & SKR_EQUAL && skr_text_equal(text, test->text))
            return true;
    }
    *is_unfit = true;
    return false;
}
