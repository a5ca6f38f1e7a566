// A sample as bytes. docs/saved-format.md gives the layout.
#include "core/base/order.h"
#include "core/codec.h"
#include "core/sampling/sample.h"

#include <stdlib.h>
#include <string.h>

static int compare_records(const void *first, const void *second) {
    const skr_record *a = first, *b = second;
    int order = skr_compare_u64(a->position, b->position);
    order = order ? order : skr_compare_u64(a->draw, b->draw);
    order = order ? order : skr_compare_u64(a->id, b->id);
    order = order ? order : skr_compare_u64(a->payload.length, b->payload.length);
    return order ? order : memcmp(a->payload.data, b->payload.data, a->payload.length);
}

static bool is_biased(const skr_sample *sample) {
    return sample->method == SKR_REPLACE_AT_RANDOM;
}

static bool draws_skips(const skr_sample *sample) {
    return sample->method == SKR_DRAW_BY_SKIPPING || is_biased(sample);
}

static void put_record(const skr_sample *sample, const skr_record *record, uint64_t previous_position,
                       skr_writer *writer) {
    skr_put_varint(writer, record->position - previous_position);
    if (sample->has_keys)
        skr_put_string(writer, record->key);
    else
        skr_put_varint(writer, record->id);
    skr_put_string(writer, record->payload);
    if (is_biased(sample))
        skr_put_varint(writer, sample->records - 1 - record->draw);
    else if (draws_skips(sample) || sample->redrawn)
        skr_put_u64(writer, record->draw);
}

static skr_record get_record(const skr_sample *sample, uint64_t previous_position, skr_reader *reader) {
    skr_record record = {.position = previous_position + skr_get_varint(reader)};
    if (sample->has_keys) {
        record.key = skr_get_string(reader);
        record.id = skr_key_id(record.key.data, record.key.length);
    } else {
        record.id = skr_get_varint(reader);
    }
    record.payload = skr_get_string(reader);
    if (is_biased(sample))
        record.draw = sample->records - 1 - skr_get_varint(reader);
    else if (draws_skips(sample) || sample->redrawn)
        record.draw = skr_get_u64(reader);
    else
        record.draw = skr_sample_hashed_draw(sample, record.position, record.id);
    return record;
}

skr_status skr_sample_save(const void *state, skr_writer *writer, skr_error *error) {
    const skr_sample *sample = state;
    const size_t count = sample->store.count;
    skr_record *records = skr_alloc(count * sizeof *records);
    if (!records)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        records[i] = skr_store_get(&sample->store, i);
    if (!is_biased(sample)) // whose order decides what goes next
        qsort(records, count, sizeof *records, compare_records);

    skr_put_varint(writer, sample->records);
    skr_put_varint(writer, sample->last_position);
    skr_put_varint(writer, sample->longest);
    skr_put_varint(writer, is_biased(sample) ? sample->size : sample->threshold);
    if (sample->method == SKR_DRAW_BY_POSITION)
        skr_put_varint(writer, sample->redrawn);
    if (draws_skips(sample) && sample->records) {
        skr_put_u64(writer, sample->random.state);
        skr_put_varint(writer, sample->skip);
    }
    skr_put_varint(writer, count);
    for (size_t i = 0; i < count; i++)
        put_record(sample, &records[i], i && !is_biased(sample) ? records[i - 1].position : 0, writer);
    skr_free(records);
    return SKR_OK;
}

static skr_status load_header(skr_sample *sample, skr_reader *reader, skr_error *error) {
    sample->records = skr_get_varint(reader);
    sample->last_position = skr_get_varint(reader);
    const uint64_t longest = skr_get_varint(reader), reach = skr_get_varint(reader);
    const uint64_t redrawn = sample->method == SKR_DRAW_BY_POSITION ? skr_get_varint(reader) : 0;
    if (draws_skips(sample) && sample->records) {
        sample->random.state = skr_get_u64(reader);
        sample->skip = skr_get_varint(reader);
    }
    if (longest > SKR_RECORD_TEXT_MAX || skr_store_cost(1, longest) > sample->budget ||
        (longest && sample->budget == SKR_UNLIMITED) || redrawn > 1)
        return SKR_DAMAGED(error, "its header is malformed");
    uint64_t *own_reach = is_biased(sample) ? &sample->size : &sample->threshold;
    if (reach > *own_reach || (reach == 0 && sample->method != SKR_DRAW_BY_KEY) ||
        (reach < *own_reach && !skr_sample_is_bounded(sample)))
        return SKR_DAMAGED(error, "its threshold or size does not suit its spec");
    *own_reach = reach;
    sample->longest = (uint32_t)longest;
    sample->redrawn = redrawn;
    return SKR_OK;
}

static skr_status load_record(skr_sample *sample, const skr_record *record, skr_error *error) {
    const size_t text = skr_record_text(record), count = sample->store.count + 1;
    if (record->position > sample->last_position || record->draw >= SKR_DRAW_END ||
        record->draw >= (is_biased(sample) ? sample->records : sample->threshold))
        return SKR_DAMAGED(error, "it holds a record that it would not have taken");
    if (text > (sample->budget == SKR_UNLIMITED ? SKR_RECORD_TEXT_MAX : sample->longest) ||
        skr_store_cost(count, sample->store.text_live + text) > sample->budget)
        return SKR_DAMAGED(error, "its records exceed its memory");
    if (is_biased(sample)) {
        SKR_TRY(skr_sample_reserve(sample, record, error));
        skr_store_append(&sample->store, record);
    } else {
        SKR_TRY(skr_sample_offer(sample, record, error));
    }
    return sample->store.count == count ? SKR_OK : SKR_DAMAGED(error, "its records exceed its memory");
}

skr_status skr_sample_load(void *state, skr_reader *reader, skr_error *error) {
    skr_sample *sample = state;
    SKR_TRY(load_header(sample, reader, error));
    const size_t count =
        skr_get_count(reader, sample->size < sample->records ? sample->size : sample->records, 3);
    uint64_t previous_position = 0;
    for (size_t i = 0; i < count; i++) {
        const skr_record record = get_record(sample, previous_position, reader);
        if (reader->failed || record.position < previous_position)
            return SKR_DAMAGED(error, "its records are cut short or malformed");
        SKR_TRY(load_record(sample, &record, error));
        previous_position = is_biased(sample) ? 0 : record.position;
    }
    return SKR_OK;
}
