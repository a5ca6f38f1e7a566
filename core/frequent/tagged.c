#include "core/frequent/tagged.h"

#include "core/codec.h"

#include <math.h>

enum { LEAST_NAME_BYTES = 16, ROOMY_NAME_BYTES = 4096 };

// Keys just below those reported are named too, if there is room: merges and comparisons need them.
enum { SPARE_NAMES = 250 };

// A reported key needs its name and, to be found, about two slots.
enum { SLOT_BYTES_A_KEY = 18 };

// Most addresses are IPv4, so those and flows are taken to be much shorter than they can be.
static size_t likely_length(const skr_plan *plan, const skr_profile *profile) {
    const size_t longest = skr_key_typical_length(plan->kind);
    if (profile)
        return (size_t)ceil(profile->mean_key_bytes);
    return plan->kind == SKR_KEY_ADDRESS || plan->kind == SKR_KEY_FLOW ? longest / 2 : longest;
}

// Names are for a few more keys than are reported, since shards rank them differently. A tight budget is
// divided as one key's needs are; far fewer keys reach a support than could, so names then take less. Of a
// roomy one they get more, in case keys are much longer than was thought.
static uint64_t default_name_bytes(const skr_plan *plan, const skr_profile *profile) {
    const bool has_keys = plan->kind != SKR_KEY_INTEGER;
    const skr_report_rule rule = skr_report_rule_of(plan);
    const size_t length = likely_length(plan, profile);
    const double one = (double)skr_key_names_size(has_keys, 1, length);
    const double wanted = (double)skr_key_names_size(has_keys, 1.1 * skr_report_most_keys(rule), length);
    const skr_value *memory = &plan->values[SKR_TAGGED_MEMORY];
    double bytes = has_keys ? fmax(2 * wanted, ROOMY_NAME_BYTES) : wanted;
    if (memory->set) {
        const double budget = (double)memory->count, share = one / (one + SLOT_BYTES_A_KEY);
        const double roomy = fmin(budget * share / 2, fmax(4 * wanted, budget / 8));
        bytes = fmin(fmax(wanted, roomy), budget * share * (rule.k ? 1 : 0.75));
    }
    return (uint64_t)fmin(fmax(bytes, LEAST_NAME_BYTES), SKR_NAME_BYTES_MAX);
}

skr_status skr_tagged_resolve(skr_plan *plan, const skr_profile *profile, size_t header_bytes, uint64_t *room,
                              skr_error *error) {
    skr_value *names = &plan->values[SKR_TAGGED_NAMES], *memory = &plan->values[SKR_TAGGED_MEMORY];
    SKR_TRY(skr_report_resolve(plan, error));
    plan->split = SKR_SPLIT_WEIGHTED;
    memory->set = memory->given || !plan->values[SKR_TAGGED_BUCKETS].set;
    if (!names->set)
        skr_value_set_count(names, default_name_bytes(plan, profile));
    if (!memory->given && memory->set && names->count >= memory->count)
        return SKR_FAIL(error, SKR_INVALID, "so much room for names needs memory= or buckets= too");
    const uint64_t allowed = skr_saturating_sum(memory->count, SKR_STATE_HEADER),
                   taken = header_bytes + names->count;
    *room = allowed > taken ? allowed - taken : 0;
    memory->set = false;
    return SKR_OK;
}

void skr_tagged_fill(skr_plan *plan, uint64_t room, double bucket_bytes) {
    skr_value *buckets = &plan->values[SKR_TAGGED_BUCKETS];
    if (!buckets->set)
        skr_value_set_count(buckets, (uint64_t)fmax(1, fmin((double)room / bucket_bytes, SKR_BUCKETS_MAX)));
}

skr_status skr_tagged_create(const skr_plan *plan, const skr_tagged_ways *ways, size_t mark_bytes,
                             void **state, skr_error *error) {
    skr_tagged *sketch = skr_alloc(plan->bytes);
    if (!sketch)
        return SKR_OUT_OF_MEMORY(error);
    const uint32_t name_bytes = (uint32_t)plan->values[SKR_TAGGED_NAMES].count;
    uint8_t *block = (uint8_t *)sketch + plan->bytes - name_bytes;
    const skr_report_rule rule = skr_report_rule_of(plan);
    const uint32_t wanted = (uint32_t)(skr_report_most_keys(rule) * (rule.k ? 2 : 1)) + SPARE_NAMES;
    *sketch = (skr_tagged){.names = {ways->find, sketch, block - mark_bytes, block, (uint32_t)mark_bytes,
                                     name_bytes, wanted, .has_keys = plan->kind != SKR_KEY_INTEGER},
                           .ways = ways,
                           .kernels = plan->kernels,
                           .rule = rule,
                           .seed = plan->seed,
                           .bytes = plan->bytes,
                           .buckets = (uint32_t)plan->values[SKR_TAGGED_BUCKETS].count,
                           .is_weighted = plan->values[SKR_TAGGED_WEIGHTED].count};
    *state = sketch;
    return SKR_OK;
}

skr_status skr_tagged_prepare(skr_tagged *sketch, const skr_batch *batch, skr_tagged_batch *ready,
                              skr_error *error) {
    const skr_batch *records = &ready->weighed.records;
    SKR_TRY(skr_weigh(batch, sketch->is_weighted ? SKR_WEIGHTS : SKR_UNWEIGHTED, &ready->weighed, error));
    SKR_TRY(skr_check_total(sketch->total, ready->weighed.total, error));
    sketch->total += ready->weighed.total;
    if (records->count) {
        sketch->kernels->hash_halves(records->ids, records->count, sketch->seed, &ready->hashes);
        sketch->kernels->place(&ready->hashes, (skr_probe){.multiplier = 0, .range = sketch->buckets},
                               ready->buckets);
    }
    return SKR_OK;
}

size_t skr_slots_pair(const skr_slot *mine, const skr_slot *theirs, size_t slots, skr_slot_pair *pairs) {
    size_t count = 0;
    for (const skr_slot *each = mine; each < mine + slots; each++)
        if (each->count)
            pairs[count++] = (skr_slot_pair){*each, {.tag = each->tag}};
    for (const skr_slot *each = theirs; each < theirs + slots; each++) {
        if (!each->count)
            continue;
        size_t place = 0;
        while (place < count && pairs[place].mine.tag != each->tag)
            place++;
        if (place == count)
            pairs[count++].mine = (skr_slot){.tag = each->tag};
        pairs[place].theirs = *each;
    }
    return count;
}

void skr_slots_put_best_first(skr_slot *slots, size_t count, size_t kept) {
    for (size_t sorted = 1; count > kept && sorted < count; sorted++) {
        const skr_slot next = slots[sorted];
        size_t place = sorted;
        for (; place > 0 && slots[place - 1].count < next.count; place--)
            slots[place] = slots[place - 1];
        slots[place] = next;
    }
}

skr_status skr_tagged_held_keys(const void *state, skr_item_visitor *visit, void *context, skr_error *error) {
    const skr_tagged *sketch = state;
    return skr_key_names_visit(&sketch->names, sketch->ways->count_item, visit, context, error);
}

static skr_report report_of(const skr_tagged *sketch) {
    return (skr_report){sketch->rule,      sketch->total,
                        .state = sketch,   .held_keys = skr_tagged_held_keys,
                        .max_unseen = NAN, .crowded_out = sketch->names.refused};
}

skr_status skr_tagged_answer(const void *state, const skr_span *last, skr_answer *answer, skr_error *error) {
    (void)last;
    const skr_tagged *sketch = state;
    skr_report report = report_of(sketch);
    sketch->ways->survey(sketch, &report);
    return skr_report_answer(&report, answer, error);
}

skr_status skr_tagged_items(const void *state, const skr_span *last, skr_item_visitor *visit, void *context,
                            skr_error *error) {
    (void)last;
    const skr_report report = report_of(state);
    return skr_report_items(&report, visit, context, error);
}

skr_status skr_tagged_lookup(const void *state, uint64_t id, const skr_span *last, skr_answer *answer,
                             skr_error *error) {
    (void)last, (void)error;
    skr_item item;
    ((const skr_tagged *)state)->ways->count_key(state, id, &item);
    skr_answer_from_item(answer, &item);
    return SKR_OK;
}

size_t skr_tagged_bytes(const void *state) {
    return ((const skr_tagged *)state)->bytes;
}

skr_status skr_tagged_merge(void *into, const void *from, skr_error *error) {
    skr_tagged *mine = into;
    const skr_tagged *theirs = from;
    SKR_TRY(skr_check_total(mine->total, theirs->total, error));
    SKR_TRY(skr_key_names_merge(&mine->names, &theirs->names, mine->ways->merge, error));
    mine->total += theirs->total;
    return SKR_OK;
}

skr_status skr_tagged_save(const void *state, skr_writer *writer, skr_error *error) {
    const skr_tagged *sketch = state;
    skr_put_varint(writer, sketch->total);
    sketch->ways->save(sketch, writer);
    return skr_key_names_save(&sketch->names, writer, error);
}

skr_status skr_tagged_load(void *state, skr_reader *reader, skr_error *error) {
    skr_tagged *sketch = state;
    sketch->total = skr_get_varint(reader);
    if (!sketch->ways->load(sketch, reader) || reader->failed)
        return SKR_DAMAGED(error, "its slots are malformed, or disagree with the total");
    return skr_key_names_load(&sketch->names, reader, error);
}
