// Samples that draw the gap to the next record that they take, and never look at those between.
#include "core/sampling/sample.h"

#include "core/base/quantity.h"

#include <inttypes.h>
#include <math.h>

// The chance that a record takes one given place of a biased sample.
static double place_chance(double lambda) {
    return -expm1(-lambda);
}

double skr_biased_total(double lambda, uint64_t records) {
    return -expm1(-lambda * (double)records) / place_chance(lambda);
}

skr_status skr_sample_resolve_bias(double lambda, const skr_value *memory, skr_value *size,
                                   skr_error *error) {
    const uint64_t most = (uint64_t)fmin(1 / place_chance(lambda), 1e9);
    if (size->given && size->count > most)
        return SKR_FAIL(error, SKR_INVALID,
                        "lambda=%s allows a size of %" PRIu64 " at most; lower one of them",
                        skr_real_text(lambda).text, most);
    if (!size->set)
        skr_value_set_count(size, memory->count / sizeof(skr_stored));
    if (size->count > most)
        size->count = most;
    return SKR_OK;
}

// Of the next record's being taken.
static double chance_of(const skr_sample *sample) {
    return sample->method == SKR_REPLACE_AT_RANDOM ? (double)sample->size * place_chance(sample->lambda)
                                                   : (double)sample->threshold * 0x1p-63;
}

// A geometric gap, from an exponential wait.
static uint64_t skip_for(double wait, double chance) {
    const double gap = chance < 1 ? wait / -log1p(-chance) : 0;
    return gap < 0x1p63 ? (uint64_t)gap : SKR_DRAW_END;
}

void skr_sample_draw_skip(skr_sample *sample) {
    sample->skip = skip_for(-log(skr_random_unit(&sample->random)), chance_of(sample));
}

// Empties one of the places, chosen at random; it may be empty already.
static void vacate_place(skr_sample *sample, uint64_t places) {
    const uint64_t place = skr_random_below(&sample->random, places);
    if (place < sample->store.count)
        skr_store_remove(&sample->store, place);
}

// A sample that outgrows its budget gives up places at random, the newcomer's as readily as any other.
static skr_status replace_at_random(skr_sample *sample, const skr_record *record, skr_error *error) {
    SKR_TRY(skr_sample_reserve(sample, record, error));
    skr_store *store = &sample->store;
    vacate_place(sample, sample->size);
    while (skr_store_cost(store->count + 1, store->text_live + skr_record_text(record)) > sample->budget) {
        if (skr_random_below(&sample->random, sample->size--) == 0)
            return SKR_OK;
        vacate_place(sample, sample->size);
    }
    skr_store_append(store, record);
    return SKR_OK;
}

// Taking a record hardly changes the chance, so the next one's place is known well enough to fetch its id
// meanwhile. That cache miss would otherwise be half of the time. `ids` is only a hint, and may be NULL.
static skr_status take_record(skr_sample *sample, skr_record *record, const uint64_t *ids, skr_error *error) {
    const double wait = -log(skr_random_unit(&sample->random)), chance = chance_of(sample);
    const double gap = wait / chance;
    if (ids && gap < 0x1p32)
        __builtin_prefetch((const void *)((uintptr_t)ids + sizeof *ids * (uintptr_t)(int64_t)gap));
    if (sample->method == SKR_REPLACE_AT_RANDOM) {
        const uint64_t size = sample->size;
        record->draw = sample->records % SKR_DRAW_END;
        SKR_TRY(replace_at_random(sample, record, error));
        sample->skip = skip_for(wait, sample->size == size ? chance : chance_of(sample));
    } else {
        // The records stir the generator. Samples of different streams then draw apart, even with one seed
        // and shard number, and stay independent when merged.
        uint64_t stir = skr_mix(record->id) + record->position;
        if (record->payload.length)
            stir += skr_key_id(record->payload.data, record->payload.length);
        sample->random.state = skr_mix(sample->random.state ^ stir);
        record->draw = skr_random_below(&sample->random, sample->threshold);
        SKR_TRY(skr_sample_offer(sample, record, error));
        sample->skip = skip_for(wait, chance_of(sample));
    }
    sample->records++;
    return SKR_OK;
}

skr_status skr_sample_take(skr_sample *sample, skr_record record, skr_error *error) {
    return take_record(sample, &record, NULL, error);
}

skr_status skr_sample_update_skipping(void *state, const skr_batch *batch, skr_error *error) {
    skr_sample *sample = state;
    const uint32_t longest = sample->longest;
    SKR_TRY(skr_sample_survey(sample, batch, error));
    if (sample->longest != longest && sample->method == SKR_DRAW_BY_SKIPPING)
        skr_sample_draw_skip(sample); // the threshold may have fallen
    size_t row = 0;
    for (; sample->skip < batch->count - row; row++) {
        row += sample->skip;
        skr_sample_pass_over(sample, sample->skip);
        skr_record record = skr_record_at(batch, row, 0);
        SKR_TRY(take_record(sample, &record, batch->ids + row + 1, error));
    }
    skr_sample_pass_over(sample, batch->count - row);
    return SKR_OK;
}
