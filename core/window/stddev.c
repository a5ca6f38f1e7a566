// The standard deviation of the last k values, by a variance histogram (Babcock, Datar, Motwani and
// O'Callaghan, 2003). Buckets of neighbouring records keep their count, mean and squared deviations, which
// combine without the cancellation that ruins a difference of two approximate sums.
//
// The rule for joining is not the paper's, which needs 9/epsilon^2 buckets a doubling and must know how many
// records the span has. Here a bucket has at most a share d of the records that follow it, and its squared
// distances from their mean are at most d times their own. Whatever comes later, those stay within 2d, so
// the bucket in which a span starts changes the variance by a factor from 1/(1 + d) to 1 + 2d. With
// d = epsilon/1.5, the deviation is within epsilon of the truth, in windows of time too.
//
// The state is an array of buckets, oldest first. Each record is appended as a bucket, and a sweep joins
// them whenever their number has doubled. If `memory` leaves too little room, that sweep takes a larger d.
#include "core/base/quantity.h"
#include "core/extension.h"
#include "core/window/clock.h"

#include <math.h>
#include <string.h>

enum { WINDOW, EPSILON, MEMORY };
enum { LEAST_BUCKETS = 8, FIRST_SWEEP = 64, MOST_BUCKETS = 1 << 28 };
#define VALUE_MAX 1e100 // so that sums of squares stay finite
#define EPSILON_MIN 1e-6
#define EPSILON_MAX 1

static const skr_param params[] = {SKR_WINDOW_PARAM,
                                   {"epsilon", SKR_PARAM_REAL, "0.05", "the most relative error",
                                    .min = EPSILON_MIN, .max = EPSILON_MAX, .sizes = true},
                                   SKR_MEMORY_PARAM(NULL),
                                   {0}};

typedef struct bucket {
    uint64_t stamp; // of its newest record
    double count, mean, squares;
} bucket;

typedef struct stddev {
    skr_clock clock;
    double epsilon;
    bucket *buckets;
    size_t count, room, most;
    size_t sweep_at;
} stddev;

static size_t most_buckets(const skr_value *memory) {
    const uint64_t fitting = memory->set ? memory->count / sizeof(bucket) : MOST_BUCKETS;
    return fitting < LEAST_BUCKETS ? LEAST_BUCKETS : fitting > MOST_BUCKETS ? MOST_BUCKETS : fitting;
}

// Steady data leaves about (1 + 1.5 ln(1 + d n))/d buckets after a sweep, and needs room for twice that.
static double epsilon_within(const skr_clock *clock, size_t buckets) {
    const double records = clock->by_time ? 1e7 : (double)clock->window;
    double share = 1;
    for (int step = 0; step < 8; step++)
        share = 2 * (1 + 1.5 * log1p(share * records)) / (double)buckets;
    const double scale = pow(10, 1 - floor(log10(1.5 * share))); // two digits
    return fmin(fmax(ceil(1.5 * share * scale) / scale, EPSILON_MIN), EPSILON_MAX);
}

static skr_status resolve(skr_plan *plan, const skr_profile *profile, skr_error *error) {
    (void)profile, (void)error;
    skr_value *values = plan->values;
    const skr_clock clock = skr_clock_make(&values[WINDOW]);
    if (values[MEMORY].set)
        plan->bytes = sizeof(stddev) + most_buckets(&values[MEMORY]) * sizeof(bucket);
    if (values[MEMORY].set && !values[EPSILON].given)
        values[EPSILON].real = epsilon_within(&clock, most_buckets(&values[MEMORY]));
    plan->columns = SKR_VALUES | skr_window_columns(&values[WINDOW]);
    plan->question = "stddev";
    plan->ignores_seed = true;
    return SKR_OK;
}

static void plan_sweep(stddev *self) {
    const size_t doubled = 2 * self->count > FIRST_SWEEP ? 2 * self->count : FIRST_SWEEP;
    self->sweep_at = doubled < self->most ? doubled : self->most;
}

static skr_status create(const skr_plan *plan, void **state, skr_error *error) {
    stddev *self = *state = skr_alloc(sizeof *self);
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    self->clock = skr_clock_make(&plan->values[WINDOW]);
    self->epsilon = plan->values[EPSILON].real;
    self->most = most_buckets(&plan->values[MEMORY]);
    plan_sweep(self);
    return SKR_OK;
}

static void destroy(void *state) {
    skr_free(((stddev *)state)->buckets);
    skr_free(state);
}

// Chan, Golub and LeVeque's formula. The stamp is the newer's.
static inline bucket combine(bucket older, bucket newer) {
    const double count = older.count + newer.count, distance = older.mean - newer.mean;
    const double share = older.count / count;
    return (bucket){newer.stamp, count, newer.mean + distance * share,
                    newer.squares + (older.squares + distance * distance * share * newer.count)};
}

static size_t first_within(const stddev *self, uint64_t now, uint64_t span) {
    size_t first = 0;
    while (first < self->count && now - self->buckets[first].stamp >= span)
        first++;
    return first;
}

// Goes from the newest bucket to the oldest, and makes each as large as the rule allows.
static void join_buckets(stddev *self, double share) {
    bucket *buckets = self->buckets;
    size_t next = self->count - 1, kept = next;
    bucket later = buckets[next];
    const size_t first = first_within(self, later.stamp, self->clock.window);
    while (next > first) {
        bucket joined = buckets[--next];
        const double most_count = share * later.count, most_squares = share * later.squares;
        double count = joined.count, distance = joined.mean - later.mean;
        double sum = count * distance, squares = joined.squares + sum * distance;
        for (; next > first; next--) {
            const bucket *older = &buckets[next - 1];
            distance = older->mean - later.mean;
            const double more_squares = squares + (older->squares + older->count * distance * distance);
            if (count + older->count > most_count || more_squares > most_squares)
                break;
            count += older->count;
            sum += older->count * distance;
            squares = more_squares;
        }
        if (count > joined.count) {
            const double shift = sum / count, spread = squares - sum * shift;
            joined = (bucket){joined.stamp, count, later.mean + shift, spread > 0 ? spread : 0};
        }
        buckets[--kept] = joined;
        later = combine(joined, later);
    }
    self->count -= kept;
    memmove(buckets, buckets + kept, self->count * sizeof *buckets);
}

// The share grows to infinity in a few steps, and then all but the newest bucket join.
static void join_until_room(stddev *self) {
    double share = self->epsilon / 1.5;
    do {
        join_buckets(self, share);
        share *= 1.5 + share;
    } while (self->count > self->most - self->most / 4);
    plan_sweep(self);
}

static skr_status make_room(stddev *self, size_t needed, skr_error *error) {
    if (needed <= self->room)
        return SKR_OK;
    const size_t room = needed + needed / 8 < self->most ? needed + needed / 8 : self->most;
    bucket *larger = skr_resize(self->buckets, self->room * sizeof *larger, room * sizeof *larger);
    if (!larger)
        return SKR_OUT_OF_MEMORY(error);
    self->buckets = larger;
    self->room = room;
    return SKR_OK;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    stddev *self = state;
    const double *values = batch->values;
    for (size_t i = 0; i < batch->count; i++)
        if (fabs(values[i]) > VALUE_MAX)
            return SKR_FAIL(error, SKR_LIMIT, "the value %s is too large to square; the limit is 1e100",
                            skr_real_text(values[i]).text);
    uint64_t stamps[SKR_BATCH_MAX];
    skr_clock clock = self->clock;
    skr_clock_stamp(&clock, batch, stamps);
    for (size_t done = 0; done < batch->count;) {
        const size_t left = batch->count - done, until_sweep = self->sweep_at - self->count;
        const size_t taken = left < until_sweep ? left : until_sweep;
        SKR_TRY(make_room(self, self->count + taken, error));
        bucket *added = self->buckets + self->count;
        for (size_t i = 0; i < taken; i++)
            added[i] = (bucket){stamps[done + i], 1, values[done + i], 0};
        self->count += taken;
        done += taken;
        self->clock.now = stamps[done - 1];
        if (self->count == self->sweep_at)
            join_until_room(self);
    }
    return SKR_OK;
}

static bucket measured_from(bucket each, double origin) {
    each.mean -= origin;
    return each;
}

// The oldest bucket of the span is taken to be alike throughout.
static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    const stddev *self = state;
    uint64_t span;
    SKR_TRY(skr_clock_span(&self->clock, last, &span, error));
    const size_t first = first_within(self, self->clock.now, span);
    result->estimate = result->lower = result->upper = 0;
    if (first == self->count) {
        skr_answer_add_fact(result, "count", 0);
        return SKR_OK;
    }
    const double origin = self->buckets[self->count - 1].mean;
    bucket later = {0};
    for (size_t i = self->count - 1; i > first; i--)
        later = combine(measured_from(self->buckets[i], origin), later);
    const bucket oldest = measured_from(self->buckets[first], origin), whole = combine(oldest, later);
    double fewest = 1, most = oldest.count; // of its records that are in the span
    if (!self->clock.by_time)
        fewest = most = (double)(oldest.stamp - (self->clock.now - skr_clock_records(&self->clock, span)));
    const double taken = (fewest + most) / 2;
    const bucket all =
        combine((bucket){0, taken, oldest.mean, oldest.squares * (taken / oldest.count)}, later);

    result->estimate = sqrt(all.squares / all.count);
    result->lower = sqrt((fewest == oldest.count ? whole.squares : later.squares) / (later.count + most));
    result->upper = sqrt(whole.squares / (later.count + fewest));
    const double rounding = result->upper > 0 ? fabs(origin) * 0x1p-48 : 0; // in the means of buckets
    result->lower = fmax(result->lower * (1 - 1e-9) - rounding, 0);
    result->upper = result->upper * (1 + 1e-9) + rounding;
    skr_answer_add_fact(result, "count", all.count);
    skr_answer_add_fact(result, "mean", origin + all.mean);
    if (result->lower > 0 || result->upper == 0) {
        const double worst = fmax(result->estimate / result->lower - 1, 1 - result->estimate / result->upper);
        skr_answer_add_fact(result, "error_bound", fmax(worst, self->epsilon));
    }
    return SKR_OK;
}

static size_t bytes(const void *state) {
    return sizeof(stddev) + ((const stddev *)state)->room * sizeof(bucket);
}

// Buckets that have left the window are saved too, since they decide when the next sweep comes.
static skr_status save(const void *state, skr_writer *writer, skr_error *error) {
    (void)error;
    const stddev *self = state;
    skr_clock_save(&self->clock, writer);
    skr_put_varint(writer, self->sweep_at);
    skr_put_varint(writer, self->count);
    for (size_t i = self->count; i-- > 0;) {
        const bucket *each = &self->buckets[i];
        if (self->clock.by_time && i + 1 < self->count)
            skr_put_varint(writer, each[1].stamp - each->stamp);
        skr_put_varint(writer, (uint64_t)each->count);
        skr_put_double(writer, each->mean);
        if (each->count > 1)
            skr_put_double(writer, each->squares);
    }
    return SKR_OK;
}

static skr_status load(void *state, skr_reader *reader, skr_error *error) {
    stddev *self = state;
    SKR_TRY(skr_clock_load(&self->clock, reader, error));
    self->sweep_at = skr_get_varint(reader);
    const size_t count = skr_get_count(reader, self->most, 1 + sizeof(double));
    if (self->sweep_at <= count || self->sweep_at > self->most || !count != !self->clock.now)
        return SKR_DAMAGED(error, "its number of buckets is impossible");
    SKR_TRY(make_room(self, count, error));
    uint64_t stamp = self->clock.now, records = 0, newer_records = 0;
    for (size_t i = count; i-- > 0;) {
        const uint64_t gap = self->clock.by_time && i + 1 < count ? skr_get_varint(reader) : newer_records;
        newer_records = skr_get_varint(reader);
        const double mean = skr_get_double(reader), squares = newer_records > 1 ? skr_get_double(reader) : 0;
        if (gap >= stamp || !newer_records || newer_records > UINT64_C(1) << 53 ||
            (records += newer_records) > (self->clock.by_time ? SKR_WINDOW_COUNT_MAX : self->clock.now) ||
            fabs(mean) > 2 * VALUE_MAX || squares < 0 ||
            squares > 4 * VALUE_MAX * VALUE_MAX * (double)newer_records)
            return SKR_DAMAGED(error, "a bucket is impossible");
        self->buckets[i] = (bucket){stamp -= gap, (double)newer_records, mean, squares};
    }
    self->count = count;
    if (!self->clock.by_time && records < skr_clock_records(&self->clock, self->clock.window))
        return SKR_DAMAGED(error, "its buckets do not cover the window");
    return SKR_OK;
}

static uint64_t latest_stamp(const void *state) {
    return ((const stddev *)state)->clock.now;
}

const skr_sketch_type skr_window_stddev = {
    .version = SKR_TYPE_VERSION,
    .name = "window-stddev",
    .task = "window",
    .summary = "standard deviation of the last k values, within epsilon of the truth",
    .params = params,
    .resolve = resolve,
    .create = create,
    .destroy = destroy,
    .update = update,
    .answer = answer,
    .bytes = bytes,
    .save = save,
    .load = load,
};

const skr_extension skr_window_stddev_extension = {
    .traits = {.value_limits = {-VALUE_MAX, VALUE_MAX, .remedy = "scale the values down"}},
    .latest_stamp = latest_stamp};
