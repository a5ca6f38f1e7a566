// Saved states, damaged ones, and memory that runs out.
#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/codec.h"
#include "tests/core/generic/allocator.h"
#include "tests/core/generic/subjects.h"

static skr_status load(const skr_plan *plan, const skr_buffer_writer *saved, size_t length, uint64_t records,
                       skr_sketch **loaded) {
    SKR_TRY(skr_sketch_from_plan(plan, loaded, &test_error));
    (*loaded)->records = records;
    skr_reader reader = {saved->data, length, false};
    return skr_sketch_load_state(*loaded, &reader, &test_error);
}

TEST(generic, a_saved_state_loads_whole_and_carries_on) {
    enum { CUT = 8000 };
    FOR_EACH_SUBJECT (each) {
        for (size_t count = 0; count <= CUT; count += CUT) {
            skr_sketch *original = fed_sketch(&each->plan, 0, count), *loaded;
            skr_buffer_writer saved = test_saved_state(original);
            REQUIRE(load(&each->plan, &saved, saved.length, count, &loaded) == SKR_OK, "%s: %s", each->spec,
                    test_error.message);
            CHECK(same_answers(original, loaded), "%s answers differently once loaded", each->spec);
            CHECK(test_same_state(original, loaded), "%s saves differently once loaded", each->spec);
            const skr_batch rest = stream_part(each->plan.kind, count, 2000);
            REQUIRE_OK(skr_sketch_update(original, &rest, &test_error));
            REQUIRE_OK(skr_sketch_update(loaded, &rest, &test_error));
            if (each->plan.split == SKR_SPLIT_ANY)
                CHECK(test_same_state(original, loaded), "%s carries on differently", each->spec);
            skr_free(saved.data);
            skr_sketch_destroy(original);
            skr_sketch_destroy(loaded);
        }
    }
}

// A file's checksum stops such damage first. Past it, whatever loads must be safe to use.
static void use_or_refuse(const subject *each, const skr_buffer_writer *saved, size_t length) {
    const size_t before = allocated_bytes();
    skr_sketch *loaded;
    const skr_status status = load(&each->plan, saved, length, 400, &loaded);
    CHECK(status == SKR_OK || status == SKR_BAD_DATA, "%s: %s", each->spec, test_error.message);
    if (status == SKR_OK) {
        const skr_batch more = stream_part(each->plan.kind, 400, 100);
        skr_answer answer;
        skr_sketch_answer(loaded, NULL, &answer, NULL);
        skr_sketch_update(loaded, &more, NULL);
    }
    skr_sketch_destroy(loaded);
    CHECK(allocated_bytes() == before, "%s leaks", each->spec);
}

TEST(generic, a_damaged_state_is_refused_or_harmless) {
    skr_random random = {3};
    FOR_EACH_SUBJECT (each) {
        skr_sketch *original = fed_sketch(&each->plan, 0, 400);
        skr_buffer_writer saved = test_saved_state(original);
        for (size_t round = 0; round < (each->plan.type->load ? 24 : 2) && saved.length; round++) {
            const size_t place = round < 12 ? round % saved.length : skr_random_below(&random, saved.length);
            const uint8_t change = (uint8_t)(1 + skr_random_below(&random, 255));
            use_or_refuse(each, &saved, place);
            saved.data[place] ^= change;
            use_or_refuse(each, &saved, saved.length);
            saved.data[place] ^= change;
        }
        skr_free(saved.data);
        skr_sketch_destroy(original);
    }
}

typedef struct belongings {
    skr_sharded *sharded;
    skr_sketch *loaded;
    skr_item_list items;
    skr_buffer_writer saved;
} belongings;

static skr_status whole_life(const skr_plan *plan, belongings *held) {
    const skr_batch records = stream_part(plan->kind, 0, 1200);
    const skr_sketch *merged;
    skr_answer answer;
    SKR_TRY(skr_sharded_from_plan(plan, 2, &held->sharded, &test_error));
    SKR_TRY(skr_sharded_update(held->sharded, &records, &test_error));
    SKR_TRY(skr_sharded_result(held->sharded, &merged, &test_error));
    SKR_TRY(skr_sketch_answer(merged, NULL, &answer, &test_error));
    SKR_TRY(skr_item_list_make(merged, NULL, &held->items, &test_error));
    SKR_TRY(skr_sketch_save_state(merged, &held->saved.writer, &test_error));
    if (held->saved.out_of_memory)
        return SKR_NO_MEMORY;
    return load(plan, &held->saved, held->saved.length, records.count, &held->loaded);
}

// Every one of the first 150 allocations in turn; a sketch that makes more repeats itself, and is sampled.
TEST(generic, each_allocation_may_fail) {
    FOR_EACH_SUBJECT (each) {
        bool denied = true;
        for (long n = 1; denied; n += n < 150 ? 1 : n / 8) {
            const size_t before = allocated_bytes();
            belongings held = {.saved = skr_buffer_writer_make()};
            deny_allocation(n);
            const skr_status status = whole_life(&each->plan, &held);
            denied = allocation_was_denied();
            deny_allocation(0);
            skr_sharded_destroy(held.sharded);
            skr_sketch_destroy(held.loaded);
            skr_item_list_free(&held.items);
            skr_free(held.saved.data);
            // A sketch may do without a block that it only wanted for shrinking.
            if (!CHECK(status == SKR_OK || (denied && status == SKR_NO_MEMORY), "%s, allocation %ld: %s",
                       each->spec, n, test_error.message) ||
                !CHECK(allocated_bytes() == before, "%s leaks when allocation %ld fails", each->spec, n))
                break;
        }
    }
}
