// Merges and shards keep the promise of each sketch's split.
#include "simd/kernels.h"
#include "tests/core/generic/allocator.h"
#include "tests/core/generic/subjects.h"

enum { CUT = 4400 };

static bool joins_streams(const subject *each) {
    return each->plan.split == SKR_SPLIT_ANY || each->plan.split == SKR_SPLIT_WEIGHTED;
}

TEST(generic, a_merge_equals_one_stream_or_is_refused_by_name) {
    FOR_EACH_SUBJECT (each) {
        skr_sketch *early = fed_sketch(&each->plan, 0, CUT),
                   *late = fed_sketch(&each->plan, CUT, STREAM_RECORDS - CUT);
        skr_sketch *expected = fed_sketch(&each->plan, 0, joins_streams(each) ? STREAM_RECORDS : CUT);
        const skr_status status = skr_sketch_merge(early, late, &test_error);
        if (joins_streams(each))
            CHECK(status == SKR_OK, "%s: %s", each->spec, test_error.message);
        else
            CHECK_FAILS(status, SKR_UNSUPPORTED, each->plan.type->name);
        CHECK(skr_sketch_records(early) == skr_sketch_records(expected), "%s counts both parts", each->spec);
        if (each->plan.split != SKR_SPLIT_WEIGHTED)
            CHECK(test_same_state(early, expected), "%s has another state", each->spec);
        CHECK(!each->memory || skr_sketch_bytes(early) <= each->memory + 256, "%s outgrows its budget",
              each->spec);
        skr_sketch_destroy(early);
        skr_sketch_destroy(late);
        skr_sketch_destroy(expected);
    }
}

static void check_refusal(const subject *each, const skr_plan *other_plan, const char *words) {
    skr_sketch *target = fed_sketch(&each->plan, 0, 200), *twin = fed_sketch(&each->plan, 0, 200);
    skr_sketch *other = test_sketch_from_plan(other_plan);
    if (strcmp(other->spec, target->spec) != 0 || !strstr(words, "size")) {
        CHECK_FAILS(skr_sketch_merge(target, other, &test_error), SKR_MISMATCH, words);
        CHECK(test_same_state(target, twin), "%s is unchanged", each->spec);
    }
    skr_sketch_destroy(target);
    skr_sketch_destroy(twin);
    skr_sketch_destroy(other);
}

TEST(generic, a_mismatch_is_refused_and_changes_nothing) {
    FOR_EACH_SUBJECT (each) {
        skr_plan other = each->plan;
        skr_plan_set_seed(&other, 8);
        check_refusal(each, &other, "seed: 7 and 8");
        // The one before is the same spec with integer keys, or another size, or another type.
        if (each == subject_at(0))
            continue;
        const subject *before = each - 1;
        const bool same_type = before->plan.type == each->plan.type;
        char spec[SKR_SPEC_MAX], spec_before[SKR_SPEC_MAX];
        skr_plan_spec(&each->plan, spec);
        skr_plan_spec(&before->plan, spec_before);
        check_refusal(each, &before->plan,
                      !same_type                  ? "in type"
                      : strcmp(spec, spec_before) ? "in size"
                                                  : "kind of key");
    }
}

TEST(generic, every_instruction_set_gives_one_state) {
    FOR_EACH_SUBJECT (each) {
        skr_sketch *best = fed_sketch(&each->plan, 0, STREAM_RECORDS);
        FOR_EACH_ISA (isa) {
            if (isa == skr_isa_best())
                continue;
            skr_plan plan = each->plan;
            plan.kernels = skr_kernels_for(isa);
            skr_sketch *other = fed_sketch(&plan, 0, STREAM_RECORDS);
            CHECK(test_same_state(best, other), "%s differs on %s", each->spec, skr_isa_name(isa));
            CHECK(same_answers(best, other), "%s answers differently on %s", each->spec, skr_isa_name(isa));
            skr_sketch_destroy(other);
        }
        skr_sketch_destroy(best);
    }
}

static void check_sharded(const subject *each, const skr_sketch *alone, skr_isa isa, unsigned threads) {
    skr_plan plan = each->plan;
    plan.kernels = skr_kernels_for(isa);
    const size_t before = allocated_bytes();
    const skr_batch early = stream_part(plan.kind, 0, CUT),
                    late = stream_part(plan.kind, CUT, STREAM_RECORDS - CUT);
    skr_sharded *sharded;
    const skr_sketch *merged = test_sharded(&plan, threads, &early, &sharded);
    CHECK(skr_sketch_records(merged) == CUT, "%s counts the first part", each->spec);
    REQUIRE_OK(skr_sharded_update(sharded, &late, &test_error));
    REQUIRE_OK(skr_sharded_result(sharded, &merged, &test_error));
    CHECK(skr_sketch_records(merged) == STREAM_RECORDS, "%s counts every record", each->spec);
    if (plan.split == SKR_SPLIT_ANY || plan.split == SKR_SPLIT_IN_ORDER)
        CHECK(test_same_state(merged, alone), "%s differs on %u threads and %s", each->spec, threads,
              skr_isa_name(isa));
    CHECK(!each->memory || skr_sketch_bytes(merged) <= each->memory + 256, "%s outgrows its budget",
          each->spec);
    // Beside its sketches, it holds a plan and a cache line for each worker.
    const size_t bookkeeping = sizeof plan + 256 + 64 * threads;
    CHECK(allocated_bytes() - before <= skr_sharded_peak_bytes(sharded) + bookkeeping,
          "%s holds more than its peak", each->spec);
    skr_sharded_destroy(sharded);
}

TEST(generic, shards_keep_the_promise_of_their_split) {
    static const unsigned thread_counts[] = {1, 2, 3, 7};
    FOR_EACH_SUBJECT (each) {
        skr_sketch *alone = fed_sketch(&each->plan, 0, STREAM_RECORDS);
        REQUIRE_OK(skr_sketch_finish(alone, &test_error));
        FOR_EACH_ISA (isa) {
            for (size_t i = 0; i < 4; i++)
                if (each->plan.split == SKR_SPLIT_ANY || (isa == skr_isa_best() && i >= 2))
                    check_sharded(each, alone, isa, thread_counts[i]);
        }
        skr_sketch_destroy(alone);
    }
}
