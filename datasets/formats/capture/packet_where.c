// --where on a batch of packets. Each comparison is made on all of them, so no branch depends on an outcome.
#include "datasets/formats/capture/packet_batch.h"

static void compare_numbers(const skr_packet_batch *batch, skr_packet_field field, const skr_test *test,
                            uint8_t *restrict holds) {
    uint32_t numbers[SKR_PACKET_BATCH_MAX];
    skr_packet_batch_numbers(batch, field, numbers);
    const size_t count = batch->count;
    if (!test->is_integer || test->integer > UINT32_MAX) {
        for (size_t i = 0; i < count; i++)
            holds[i] = skr_test_integer(test, numbers[i]);
        return;
    }
    // The same, in a form that compilers turn into vector code.
    const uint32_t constant = (uint32_t)test->integer;
    const uint8_t if_below = !!(test->sides & SKR_BELOW), if_equal = !!(test->sides & SKR_EQUAL),
                  if_above = !!(test->sides & SKR_ABOVE);
    for (size_t i = 0; i < count; i++)
        holds[i] = (uint8_t)(((numbers[i] < constant) & if_below) | ((numbers[i] == constant) & if_equal) |
                             ((numbers[i] > constant) & if_above));
}

static void compare(const skr_packet_batch *batch, const skr_test *test, uint8_t *restrict holds) {
    const skr_packet_field field = batch->plan->tested[test->field];
    if (field == SKR_PACKET_TIME) {
        const int64_t *times = batch->records->times + batch->records->end;
        for (size_t i = 0; i < batch->count; i++)
            holds[i] = times[i] != SKR_NO_TIME && skr_test_time(test, times[i]);
    } else if (field == SKR_PACKET_SRC || field == SKR_PACKET_DST) {
        // The other version's addresses are loaded too, which the padding after a piece allows.
        const size_t length = test->address_bytes, at = field == SKR_PACKET_DST ? length : 0;
        const uint64_t version = length == SKR_IPV6_BYTES ? SKR_TAIL_IS_IPV6 : 0;
        for (size_t i = 0; i < batch->count; i++)
            holds[i] =
                (uint8_t)((unsigned)skr_test_address(test, skr_packet_addresses(batch, i) + at, length) &
                          ((batch->tails[i] & SKR_TAIL_IS_IPV6) == version));
    } else {
        compare_numbers(batch, field, test, holds);
    }
}

// A test only leads to later ones, so one pass over them takes each packet to its outcome.
static void find_outcomes(const skr_packet_batch *batch, uint8_t outcomes[SKR_PACKET_BATCH_MAX]) {
    const skr_where *where = &batch->plan->where;
    uint8_t holds[SKR_PACKET_BATCH_MAX] = {0};
    memset(outcomes, 0, SKR_PACKET_BATCH_MAX);
    for (size_t at = 0; at < where->count; at++) {
        const uint8_t if_not = where->tests[at].next[0], if_so = where->tests[at].next[1];
        compare(batch, &where->tests[at], holds);
        for (size_t i = 0; i < SKR_PACKET_BATCH_MAX; i++) {
            const uint8_t next = holds[i] ? if_so : if_not;
            outcomes[i] = outcomes[i] == (uint8_t)at ? next : outcomes[i];
        }
    }
}

bool skr_packet_batch_meets(const skr_packet_batch *batch, size_t index) {
    uint8_t outcomes[SKR_PACKET_BATCH_MAX];
    find_outcomes(batch, outcomes);
    return !batch->plan->where.count || outcomes[index] == SKR_WHERE_MET;
}

bool skr_packet_batch_choose(skr_packet_batch *batch) {
    skr_records *records = batch->records;
    skr_omitted *filtered = &records->omitted[SKR_FILTERED];
    const size_t count = batch->count, row = records->end;
    if (!skr_omitted_reserve(filtered, count))
        return false;
    uint8_t outcomes[SKR_PACKET_BATCH_MAX];
    find_outcomes(batch, outcomes);
    uint32_t *places = filtered->places + filtered->count;
    size_t chosen[SKR_PACKET_BATCH_MAX], kept = 0;
    for (size_t i = 0; i < count; i++) {
        places[i - kept] = (uint32_t)(row + kept);
        chosen[kept] = i;
        kept += outcomes[i] == SKR_WHERE_MET;
    }
    filtered->count += count - kept;
    batch->count = kept;
    for (size_t i = 0; i < kept; i++) {
        batch->starts[i] = batch->starts[chosen[i]];
        batch->tails[i] = batch->tails[chosen[i]];
        batch->lengths[i] = batch->lengths[chosen[i]];
    }
    for (size_t i = 0; records->columns & SKR_TIMES && i < kept; i++)
        records->times[row + i] = records->times[row + chosen[i]];
    for (size_t i = 0; records->columns & SKR_PAYLOADS && i < kept; i++)
        records->payloads[row + i] = records->payloads[row + chosen[i]];
    return true;
}
