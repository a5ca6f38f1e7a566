// The search, on sketches whose error is a known function of their size.
#include "bench/measure/advice/advice.h"
#include "bench/measure/advice/search.h"
#include "core/type.h"
#include "tests/support/sketches.h"
#include "tests/support/workloads.h"

#include <math.h>
#include <string.h>

enum { KEYS = 1000 };

typedef struct dial {
    size_t bytes;
    double error;
} dial;

// It meets 1% from 5,000 bytes on. A lucky one is twice as good on the seeds that a sweep uses.
#define ERROR_TIMES_BYTES 50.0
enum { SIZE, LUCKY };
#define LUCKY_PARAM                                                                                          \
    { "lucky", SKR_PARAM_FLAG, "false", .help = "-" }
static const skr_param by_memory[] = {SKR_MEMORY_PARAM("1KiB"), LUCKY_PARAM, {0}};
static const skr_param by_share[] = {
    {"epsilon", SKR_PARAM_REAL, "0.1", "-", .min = 1e-6, .max = 0.5, .sizes = true}, LUCKY_PARAM, {0}};

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    const skr_value *size = &plan->values[SIZE];
    plan->bytes = plan->type->params == by_memory ? size->count : (uint64_t)(ERROR_TIMES_BYTES / size->real);
    return SKR_OK;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    dial *made = *state = skr_alloc(sizeof *made);
    if (!made)
        return SKR_OUT_OF_MEMORY(error);
    const bool is_lucky = plan->values[LUCKY].count && skr_user_seed(plan->seed) < 1000000;
    *made = (dial){plan->bytes, ERROR_TIMES_BYTES / (double)plan->bytes / (is_lucky ? 2 : 1)};
    return SKR_OK;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)state, (void)batch, (void)error;
    return SKR_OK;
}

static skr_status answer(const void *state, const skr_span *last, skr_answer *given, skr_error *error) {
    (void)last, (void)error;
    given->estimate = KEYS * (1 + ((const dial *)state)->error);
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return ((const dial *)state)->bytes;
}

#define DIAL(its_name, its_params)                                                                           \
    {                                                                                                        \
        SKR_TYPE_VERSION, its_name, "distinct", "-", its_params, resolve, create, skr_free, update, answer,  \
            .bytes = bytes                                                                                   \
    }
static const skr_sketch_type dials[] = {DIAL("dial", by_memory), DIAL("share-dial", by_share)};

static skr_status add_advice(void *given, const trial_inputs *inputs, result_list rows, skr_error *error) {
    return advise(given, inputs, rows, error);
}

// The smallest row that meets the target, or else the nearest, which is not confirmed.
static result advice_for(sweep_request request, const char *spec, double target) {
    for (size_t i = 0; i < sizeof dials / sizeof *dials; i++)
        REQUIRE_OK(skr_sketch_type_register(&dials[i], &test_error));
    skr_batch records = test_stream("sequential:n=1000", 1);
    workload trace = test_workload(&records, SKR_KEY_INTEGER, 0);
    request.specs[0] = spec;
    request.spec_count = request.thread_count = request.isa_count = request.threads[0] = request.cpus = 1;
    request.target_error = target;
    sweep all = {&trace, .request = &request};
    advice given = {.sweep = &all};
    all.observer = (sweep_observer){&given, .question_measured = add_advice};
    REQUIRE_OK(sweep_choose(&all, &test_error));
    REQUIRE_OK(sweep_measure(&all, &test_error));
    REQUIRE(given.smallest.count + given.nearest.count == 1 && given.fastest.count == given.smallest.count,
            "%s gets advice or the nearest", spec);
    const result row = given.smallest.count ? *given.smallest.rows : *given.nearest.rows;
    advice_free(&given);
    sweep_free(&all);
    workload_free(&trace);
    test_stream_free(&records);
    return row;
}

// The search aims the top of the interval at the target, and stops within the square root of that margin.
static void check_least(const char *spec, double target, double slack) {
    const result row = advice_for((sweep_request){0}, spec, target);
    const double excess = (double)row.plan.bytes / (ERROR_TIMES_BYTES / target);
    const double most_excess = pow(row.accuracy.error.high / row.accuracy.error.value, 1.5) * slack;
    CHECK(row.confirmed && row.accuracy.error.value <= target, "%s meets %g", row.spec, target);
    CHECK(excess >= 1 && excess <= most_excess, "%s is %g times the least for %g", row.spec, excess, target);
}

TEST(advice, finds_the_least_size_below_on_and_above_the_ladder) {
    static const double targets[] = {0.9, 0.03, 0.01, 0.0005};
    for (size_t i = 0; i < sizeof targets / sizeof *targets; i++)
        check_least("dial", targets[i], 1 + 8 * targets[i] / ERROR_TIMES_BYTES);
}

TEST(advice, a_lead_in_speed_must_be_clear_to_be_worth_more_memory) {
    result rows[] = {{.accuracy.bytes = 4000, .speed.items_per_second = 100},
                     {.accuracy.bytes = 1000, .speed.items_per_second = 80},
                     {.accuracy.bytes = 2000, .speed.items_per_second = 90}};
    const size_search search = {.met = {rows, 3}};
    CHECK(search_fastest(&search) == &rows[2], "the smallest within a fifth of the highest rate");
}

TEST(advice, turns_the_parameter_that_sizes_a_sketch_without_a_budget) {
    check_least("share-dial", 0.001, 1.005); // epsilon has three digits
}

TEST(advice, is_not_fooled_by_the_seeds_of_the_search) {
    check_least("dial:lucky=true", 0.01, 1.1); // it grows by a tenth after each miss
}

TEST(advice, leaves_a_size_that_the_user_gave) {
    static const char *const specs[] = {"dial:memory=1KiB", "share-dial:epsilon=0.05"};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        const result row = advice_for((sweep_request){0}, specs[i], 0.01);
        CHECK(!row.confirmed && strcmp(row.spec, specs[i]) == 0, "%s became %s", specs[i], row.spec);
    }
}

TEST(advice, stays_within_the_range_of_memory) {
    const sweep_request request = {.memories = {4096, 1024}, .memory_count = 2};
    const result missed = advice_for(request, "dial", 0.01), met = advice_for(request, "dial", 0.5);
    CHECK(!missed.confirmed && missed.memory == 4096, "the nearest is %s", missed.spec);
    CHECK(met.confirmed && met.memory == 1024, "the smallest is %s", met.spec);
}
