#include "core/base/order.h"
#include "core/codec.h"
#include "core/groups/log.h"
#include "core/saved/format.h"
#include "core/saved/saved.h"

#define XXH_STATIC_LINKING_ONLY
#include "simd/xxh3.h"

#include <stdlib.h>
#include <string.h>

// Hashes what passes through, and gathers the many small writes into few large ones.
typedef struct summing_writer {
    skr_writer writer;
    skr_writer *out;
    size_t length;
    uint8_t gathered[4096];
    XXH3_state_t checksum;
} summing_writer;

static void pass_on(summing_writer *self, const void *data, size_t length) {
    XXH3_64bits_update(&self->checksum, data, length);
    self->out->write(self->out, data, length);
}

static void flush(summing_writer *self) {
    pass_on(self, self->gathered, self->length);
    self->length = 0;
}

static void gather(skr_writer *writer, const void *data, size_t length) {
    summing_writer *self = (summing_writer *)writer;
    if (length > sizeof self->gathered - self->length)
        flush(self);
    if (length > sizeof self->gathered) {
        pass_on(self, data, length);
    } else if (length) {
        memcpy(self->gathered + self->length, data, length);
        self->length += length;
    }
}

static void put_shape(skr_writer *writer, const skr_key_shape *shape) {
    skr_put_varint(writer, shape->kind);
    if (shape->kind != SKR_KEY_JOINED)
        return;
    skr_put_varint(writer, shape->field_count);
    for (size_t i = 0; i < shape->field_count; i++)
        skr_put_varint(writer, shape->fields[i]);
}

// The state is saved twice, the first time only to learn its length, so that it is never held in memory.
static skr_status put_sketch(skr_writer *writer, const skr_sketch *sketch, skr_error *error) {
    skr_counting_writer counter = skr_counting_writer_make();
    SKR_TRY(skr_sketch_save_state(sketch, &counter.writer, error));
    skr_put_varint(writer, sketch->records);
    skr_put_varint(writer, counter.length);
    return skr_sketch_save_state(sketch, writer, error);
}

static void put_spec(skr_writer *writer, const char *spec) {
    skr_put_string(writer, (skr_bytes){spec, strlen(spec)});
}

static skr_status put_group(skr_writer *writer, skr_groups *groups, skr_group *group, skr_error *error) {
    skr_put_string(writer, skr_group_key(group));
    skr_put_varint(writer, group->records);
    if (groups->options.columns & SKR_TIMES)
        skr_put_u64(writer, (uint64_t)group->latest_time);
    skr_put_varint(writer, group->sketches ? 0 : group->log_length);
    if (!group->sketches) {
        for (skr_log_piece piece = {0}; skr_log_next_piece(group, &piece);)
            writer->write(writer, piece.bytes.data, piece.bytes.length);
        return SKR_OK;
    }
    skr_ledger ledger = {.groups = groups};
    SKR_TRY(skr_ledger_close(&ledger, skr_group_flush(&ledger, group, error), error));
    for (size_t i = 0; i < groups->options.plan_count; i++)
        SKR_TRY(put_sketch(writer, group->sketches[i], error));
    return SKR_OK;
}

static int by_id(const void *a, const void *b, void *groups) {
    const skr_group_slot *x = a, *y = b;
    return x->id != y->id ? skr_compare_u64(x->id, y->id) : skr_groups_compare(groups, x->group, y->group);
}

// In an order that does not depend on the number of shards.
static skr_status put_each_group(skr_writer *writer, skr_groups *groups, skr_error *error) {
    skr_group_slot *sorted = skr_alloc(skr_groups_count(groups) * sizeof *sorted);
    if (!sorted)
        return SKR_OUT_OF_MEMORY(error);
    size_t count = 0;
    for (const skr_group_table *table = groups->tables; table < groups->tables + groups->options.shards;
         table++)
        for (size_t i = 0; i < table->capacity; i++)
            if (table->slots[i].group)
                sorted[count++] = table->slots[i];
    qsort_r(sorted, count, sizeof *sorted, by_id, groups);
    skr_put_varint(writer, count);
    skr_status status = SKR_OK;
    for (size_t i = 0; i < count && status == SKR_OK; i++)
        status = put_group(writer, groups, sorted[i].group, error);
    skr_free(sorted);
    return status;
}

static skr_status put_groups(skr_writer *writer, skr_groups *groups, skr_error *error) {
    const skr_groups_options *options = &groups->options;
    skr_put_varint(writer, options->plan_count);
    for (size_t i = 0; i < options->plan_count; i++) {
        char spec[SKR_SPEC_MAX];
        skr_plan_spec(&options->plans[i], spec);
        put_spec(writer, spec);
    }
    skr_put_varint(writer, SKR_SAVED_GROUPS);
    put_shape(writer, &options->group_key);
    skr_put_varint(writer, options->columns);
    return put_each_group(writer, groups, error);
}

static skr_status put_contents(skr_writer *writer, const skr_snapshot *snapshot, skr_error *error) {
    writer->write(writer, SKR_SAVED_MAGIC, SKR_SAVED_MAGIC_BYTES);
    const bool is_to_resume = snapshot->period.length || snapshot->filtered || snapshot->bad;
    skr_put_varint(writer, is_to_resume ? SKR_SAVED_VERSION_TO_RESUME : 1);
    if (is_to_resume) {
        skr_put_varint(writer, snapshot->period.length);
        skr_put_varint(writer, snapshot->period.is_over);
        skr_put_u64(writer, (uint64_t)snapshot->period.number);
        skr_put_varint(writer, snapshot->filtered);
        skr_put_varint(writer, snapshot->bad);
    }
    put_shape(writer, &snapshot->key);
    skr_put_varint(writer, snapshot->seed);
    skr_put_varint(writer, snapshot->records);
    skr_put_varint(writer, snapshot->skipped);
    if (snapshot->groups)
        return put_groups(writer, snapshot->groups, error);
    skr_put_varint(writer, snapshot->sketch_count);
    for (size_t i = 0; i < snapshot->sketch_count; i++)
        put_spec(writer, snapshot->sketches[i]->spec);
    skr_put_varint(writer, SKR_SAVED_ONE_STREAM);
    for (size_t i = 0; i < snapshot->sketch_count; i++)
        SKR_TRY(put_sketch(writer, snapshot->sketches[i], error));
    return SKR_OK;
}

skr_status skr_snapshot_write(const skr_snapshot *snapshot, skr_writer *writer, skr_error *error) {
    summing_writer summing = {.writer = {gather}, .out = writer};
    XXH3_64bits_reset(&summing.checksum);
    SKR_TRY(put_contents(&summing.writer, snapshot, error));
    flush(&summing);
    skr_put_u64(writer, XXH3_64bits_digest(&summing.checksum));
    return SKR_OK;
}
