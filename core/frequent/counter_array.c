#include "core/frequent/counter_array.h"

#include "core/base/spec.h"
#include "core/codec.h"

const char *const skr_counter_bits_choices[] = {"16", "32", "64", NULL};

void skr_counter_bits_resolve(skr_value *bits, bool is_weighted) {
    if (!bits->set)
        skr_value_set_count(bits, is_weighted ? SKR_BITS_64 : SKR_BITS_32);
}

void skr_array_merge(skr_counter_array into, skr_counter_array from) {
    for (size_t i = 0; i < into.count; i++)
        if (skr_array_is_full(from, i))
            skr_array_store_bits(into, i, skr_array_get(from, i));
        else if (into.is_signed)
            skr_array_add_signed(into, i, skr_array_get_signed(from, i));
        else
            skr_array_add(into, i, skr_array_get(from, i));
}

size_t skr_array_full_counters(skr_counter_array array) {
    size_t full = 0;
    for (size_t i = 0; i < array.count; i++)
        full += skr_array_is_full(array, i);
    return full;
}

static uint64_t zigzag(int64_t number) {
    return number < 0 ? 2 * -(uint64_t)number - 1 : 2 * (uint64_t)number;
}

void skr_array_save(skr_counter_array array, skr_writer *writer) {
    for (size_t i = 0; i < array.count; i++)
        skr_put_varint(writer,
                       array.is_signed ? zigzag(skr_array_get_signed(array, i)) : skr_array_get(array, i));
}

void skr_array_load(skr_counter_array array, skr_reader *reader) {
    for (size_t i = 0; i < array.count && !reader->failed; i++) {
        const uint64_t saved = skr_get_varint(reader);
        const bool is_negative = array.is_signed && saved % 2;
        const uint64_t magnitude = array.is_signed ? saved / 2 + is_negative : saved;
        reader->failed |= magnitude > skr_array_limit(array);
        skr_array_store_bits(array, i, is_negative ? -magnitude : magnitude);
    }
}
