// Groups of every sketch in the registry, against one plain sketch for each group.
#include "core/base/memory.h"
#include "core/codec.h"
#include "core/registry.h"
#include "core/saved/saved.h"
#include "tests/support/sketches.h"

#include <stdio.h>
#include <string.h>

enum { RECORDS = 4095, GROUPS = 12 };

// Group g has 2^g records, so that the first stay small and the last get their sketches.
static uint64_t group_of(uint64_t record) {
    return 63 - (uint64_t)__builtin_clzll(record * 1237 % RECORDS + 1);
}

typedef struct one_record {
    char text[24];
    uint64_t id;
    skr_bytes key;
    double value;
    int64_t time;
} one_record;

static skr_batch record_at(uint64_t number, one_record *room) {
    room->key = (skr_bytes){
        room->text, (size_t)snprintf(room->text, sizeof room->text, "%lu", number % 7 ? number % 101 : 1)};
    room->id = skr_key_id(room->key.data, room->key.length);
    room->value = (double)(number % 13);
    room->time = (int64_t)number;
    return (skr_batch){1, &room->id, &room->key, &room->value, .times = &room->time};
}

static skr_plan plan_of(const char *spec) {
    skr_plan plan;
    REQUIRE_OK(
        skr_plan_make(spec, &(skr_plan_options){SKR_KEY_TEXT, 5, skr_isa_best(), NULL}, &plan, &test_error));
    return plan;
}

static skr_status fill(const skr_plan *plan, unsigned shards, uint64_t first, uint64_t end,
                       uint64_t memory_limit, skr_snapshot *run) {
    *run = (skr_snapshot){.key.kind = SKR_KEY_TEXT, .seed = 5, .records = end - first};
    const skr_groups_options options = {plan, 1, SKR_KEY_TEXT, .shards = shards,
                                        .memory_limit = memory_limit};
    SKR_TRY(skr_groups_create(&options, &run->groups, &test_error));
    for (uint64_t i = first; i < end; i++) {
        const uint64_t group = group_of(i);
        one_record room;
        const skr_batch record = record_at(i, &room);
        SKR_TRY(skr_groups_add(run->groups, group % shards, &(skr_bytes){&group, sizeof group}, &record,
                               &test_error));
    }
    return SKR_OK;
}

// Frees the snapshot.
static skr_buffer_writer saved(skr_snapshot *run) {
    skr_buffer_writer buffer = skr_buffer_writer_make();
    REQUIRE_OK(skr_snapshot_write(run, &buffer.writer, &test_error));
    skr_snapshot_free(run);
    return buffer;
}

static bool same_bytes(skr_buffer_writer a, skr_buffer_writer b) {
    return a.length == b.length && memcmp(a.data, b.data, a.length) == 0;
}

static void check_group(const skr_plan *plan, skr_groups *groups, uint64_t number) {
    skr_sketch *plain = test_sketch_from_plan(plan), *scratch = NULL;
    for (uint64_t i = 0; i < RECORDS; i++) {
        one_record room;
        const skr_batch record = record_at(i, &room);
        if (group_of(i) == number)
            REQUIRE_OK(skr_sketch_update(plain, &record, &test_error));
    }
    skr_group *group = skr_groups_find(groups, (skr_bytes){&number, sizeof number});
    REQUIRE(group && group->records == UINT64_C(1) << number, "%s: group %lu", plain->spec, number);
    const skr_sketch *held;
    REQUIRE_OK(skr_group_sketch(groups, group, 0, &held, &scratch, &test_error));
    const skr_answer ours = test_answer(held), theirs = test_answer(plain);
    CHECK(held->records == plain->records && !(ours.estimate < theirs.estimate) &&
              !(ours.estimate > theirs.estimate),
          "%s: group %lu estimates %g, not %g", plain->spec, number, ours.estimate, theirs.estimate);
    CHECK(plan->split != SKR_SPLIT_ANY || test_same_state(held, plain), "%s: state of group %lu", plain->spec,
          number);
    skr_sketch_destroy(plain);
    skr_sketch_destroy(scratch);
}

static void check_saved_groups(const char *spec) {
    const skr_plan plan = plan_of(spec);
    if (plan.columns & SKR_BASKETS)
        return;
    skr_snapshot run;
    REQUIRE_OK(fill(&plan, 1, 0, RECORDS, UINT64_MAX, &run));
    const skr_buffer_writer from_one = saved(&run);
    REQUIRE_OK(fill(&plan, 3, 0, RECORDS, UINT64_MAX, &run));
    const skr_buffer_writer from_three = saved(&run);
    CHECK(same_bytes(from_one, from_three), "%s: the bytes depend on the shards", spec);
    REQUIRE_OK(skr_snapshot_read((skr_bytes){from_one.data, from_one.length}, 0, &run, &test_error));
    CHECK(skr_groups_count(run.groups) == GROUPS, "%s: number of groups", spec);
    for (uint64_t number = 0; number < GROUPS; number++)
        check_group(&plan, run.groups, number);
    skr_snapshot_free(&run);
    skr_free(from_one.data);
    skr_free(from_three.data);
}

TEST(groups, each_is_the_sketch_of_its_own_records_after_saving) {
    for (size_t i = 0; skr_registry_at(i); i++)
        check_saved_groups(skr_registry_at(i)->name);
    check_saved_groups("dgim-sum:window=1us");
}

TEST(groups, merged_parts_save_as_the_whole_does) {
    const skr_plan plan = plan_of("hll:memory=1KiB");
    for (uint64_t cut = 0; cut <= RECORDS; cut += 455) {
        skr_snapshot whole, head, tail;
        REQUIRE_OK(fill(&plan, 1, 0, RECORDS, UINT64_MAX, &whole));
        REQUIRE_OK(fill(&plan, 1, 0, cut, UINT64_MAX, &head));
        REQUIRE_OK(fill(&plan, 2, cut, RECORDS, UINT64_MAX, &tail));
        REQUIRE_OK(skr_snapshot_merge(&head, &tail, &test_error));
        skr_snapshot_free(&tail);
        const skr_buffer_writer expected = saved(&whole), merged = saved(&head);
        CHECK(same_bytes(expected, merged), "cut at %lu", cut);
        skr_free(expected.data);
        skr_free(merged.data);
    }
}

TEST(groups, windows_merge_only_if_no_group_is_shared) {
    const skr_plan plan = plan_of("dgim");
    skr_snapshot first, other, same;
    REQUIRE_OK(fill(&plan, 1, 0, 1, UINT64_MAX, &first));
    REQUIRE_OK(fill(&plan, 1, 1, 2, UINT64_MAX, &other));
    REQUIRE_OK(fill(&plan, 1, 0, 1, UINT64_MAX, &same));
    REQUIRE_OK(skr_snapshot_merge(&first, &other, &test_error));
    CHECK(skr_groups_count(first.groups) == 2, "both are kept");
    CHECK_FAILS(skr_snapshot_merge(&first, &same, &test_error), SKR_UNSUPPORTED, "share a group, and dgim");
    skr_snapshot_free(&first);
    skr_snapshot_free(&other);
    skr_snapshot_free(&same);
}

TEST(groups, the_limit_holds_when_filling_and_when_loading) {
    const skr_plan plan = plan_of("hll:memory=4KiB");
    skr_snapshot run;
    CHECK_FAILS(fill(&plan, 1, 0, RECORDS, 10000, &run), SKR_LIMIT, "the limit of 9.77 KiB");
    skr_snapshot_free(&run);
    REQUIRE_OK(fill(&plan, 1, 0, RECORDS, 40000, &run));
    const skr_buffer_writer file = saved(&run);
    CHECK_FAILS(skr_snapshot_read((skr_bytes){file.data, file.length}, 10000, &run, &test_error), SKR_LIMIT,
                "limit");
    skr_free(file.data);
}
