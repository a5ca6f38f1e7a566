#include "tests/support/sketches.h"

#include "core/base/memory.h"
#include "datasets/generators/generator.h"

#include <stdlib.h>
#include <string.h>

skr_plan test_plan(const char *spec, uint64_t seed) {
    skr_plan plan;
    const skr_plan_options options = {SKR_KEY_INTEGER, seed, skr_isa_best(), NULL};
    REQUIRE_OK(skr_plan_make(spec, &options, &plan, &test_error));
    return plan;
}

skr_sketch *test_sketch_from_plan(const skr_plan *plan) {
    skr_sketch *sketch;
    REQUIRE_OK(skr_sketch_from_plan(plan, &sketch, &test_error));
    return sketch;
}

skr_sketch *test_sketch(const char *spec, uint64_t seed) {
    const skr_plan plan = test_plan(spec, seed);
    return test_sketch_from_plan(&plan);
}

void test_update(skr_sketch *sketch, const uint64_t *ids, size_t count) {
    REQUIRE_OK(skr_sketch_update(sketch, &(skr_batch){.count = count, .ids = ids}, &test_error));
}

void test_update_range(skr_sketch *sketch, uint64_t first_id, uint64_t count) {
    enum { STEP = 4096 };
    uint64_t ids[STEP];
    for (uint64_t done = 0; done < count; done += STEP) {
        const size_t length = count - done < STEP ? count - done : STEP;
        for (size_t i = 0; i < length; i++)
            ids[i] = first_id + done + i;
        test_update(sketch, ids, length);
    }
}

skr_status test_add_weight(skr_sketch *sketch, uint64_t id, double weight) {
    return skr_sketch_update(sketch, &(skr_batch){.count = 1, .ids = &id, .values = &weight}, &test_error);
}

skr_answer test_answer(const skr_sketch *sketch) {
    skr_answer answer;
    REQUIRE_OK(skr_sketch_answer(sketch, NULL, &answer, &test_error));
    return answer;
}

double test_fact(const skr_sketch *sketch, const char *name) {
    const skr_answer answer = test_answer(sketch);
    return skr_answer_fact(&answer, name);
}

skr_answer test_lookup(const skr_sketch *sketch, uint64_t id) {
    skr_answer found;
    REQUIRE_OK(skr_sketch_lookup(sketch, id, NULL, &found, &test_error));
    return found;
}

skr_item_list test_items(const skr_sketch *sketch) {
    skr_item_list list;
    REQUIRE_OK(skr_item_list_make(sketch, NULL, &list, &test_error));
    return list;
}

skr_buffer_writer test_saved_state(const skr_sketch *sketch) {
    skr_buffer_writer saved = skr_buffer_writer_make();
    REQUIRE_OK(skr_sketch_save_state(sketch, &saved.writer, &test_error));
    return saved;
}

const skr_sketch *test_sharded(const skr_plan *plan, unsigned threads, const skr_batch *records,
                               skr_sharded **sharded) {
    const skr_sketch *result;
    REQUIRE_OK(skr_sharded_from_plan(plan, threads, sharded, &test_error));
    REQUIRE_OK(skr_sharded_update(*sharded, records, &test_error));
    REQUIRE_OK(skr_sharded_result(*sharded, &result, &test_error));
    return result;
}

static void *extended(const void *column, size_t held, const void *added, size_t count, size_t size) {
    if (!added || count == 0)
        return (void *)column;
    char *larger = realloc((void *)column, (held + count) * size);
    if (!larger)
        abort();
    memcpy(larger + held * size, added, count * size);
    return larger;
}

skr_batch test_stream(const char *generator_spec, uint64_t seed) {
    skr_source *source;
    const skr_generator_options options = {.spec = generator_spec, .seed = seed, .workers = 1};
    REQUIRE_OK(skr_generator_open(&options, &source, &test_error));
    skr_batch all = {0};
    for (skr_chunk chunk = {0}; !chunk.ended; all.count += chunk.records.count) {
        REQUIRE_OK(source->read(source, 0, &chunk, &test_error));
        const skr_batch *next = &chunk.records;
        all.ids = extended(all.ids, all.count, next->ids, next->count, sizeof *all.ids);
        all.values = extended(all.values, all.count, next->values, next->count, sizeof *all.values);
        all.times = extended(all.times, all.count, next->times, next->count, sizeof *all.times);
        all.basket_ends = extended(all.basket_ends, all.count, next->basket_ends, next->count, 1);
    }
    source->close(source);
    return all;
}

void test_stream_free(skr_batch *stream) {
    free((void *)stream->ids);
    free((void *)stream->values);
    free((void *)stream->times);
    free((void *)stream->basket_ends);
    *stream = (skr_batch){0};
}

bool test_same_state(const skr_sketch *a, const skr_sketch *b) {
    const skr_buffer_writer first = test_saved_state(a), second = test_saved_state(b);
    const bool same = first.length == second.length &&
                      (!first.length || memcmp(first.data, second.data, first.length) == 0);
    skr_free(first.data);
    skr_free(second.data);
    return same;
}
