// Joins the groups of two streams.
#include "core/base/error.h"
#include "core/groups/inside.h"

static skr_status check_match(const skr_groups_options *a, const skr_groups_options *b, skr_error *error) {
    if (!skr_key_shapes_agree(&a->group_key, &b->group_key))
        return SKR_FAIL(error, SKR_MISMATCH, "the groups differ in kind of key: %s and %s",
                        skr_key_shape_text(&a->group_key).text, skr_key_shape_text(&b->group_key).text);
    if (a->plan_count != b->plan_count)
        return SKR_FAIL(error, SKR_MISMATCH, "the groups differ in their number of sketches: %zu and %zu",
                        a->plan_count, b->plan_count);
    for (size_t i = 0; i < a->plan_count; i++) {
        skr_sketch *ours = NULL, *theirs = NULL;
        skr_status status = skr_sketch_from_plan(&a->plans[i], &ours, error);
        if (status == SKR_OK)
            status = skr_sketch_from_plan(&b->plans[i], &theirs, error);
        if (status == SKR_OK)
            status = skr_sketch_check_match(ours, theirs, error);
        skr_sketch_destroy(ours);
        skr_sketch_destroy(theirs);
        SKR_TRY(status);
    }
    return a->columns == b->columns ? SKR_OK
                                    : SKR_FAIL(error, SKR_MISMATCH, "the groups keep different columns");
}

// A log could be appended whatever the sketch, but whether a merge is refused should not depend on sizes.
static bool can_append(const skr_groups_options *options, const skr_group *from) {
    for (size_t i = 0; i < options->plan_count; i++)
        if (options->plans[i].split == SKR_SPLIT_IN_ORDER || options->plans[i].split == SKR_SPLIT_BY_KEY)
            return false;
    return !from->sketches;
}

static skr_status merge_sketches(skr_ledger *ledger, skr_group **into, skr_ledger *theirs, skr_group **from,
                                 skr_error *error) {
    const skr_groups *groups = ledger->groups;
    SKR_TRY(skr_group_make_sketches(ledger, into, error));
    SKR_TRY(skr_group_flush(ledger, *into, error));
    SKR_TRY(skr_group_make_sketches(theirs, from, error));
    SKR_TRY(skr_group_flush(theirs, *from, error));
    const uint64_t before = skr_group_bytes(groups, *into);
    for (size_t i = 0; i < groups->options.plan_count; i++)
        SKR_TRY(skr_sketch_merge((*into)->sketches[i], (*from)->sketches[i], error));
    (*into)->records += (*from)->records;
    return skr_ledger_charge(ledger, (int64_t)(skr_group_bytes(groups, *into) - before), error);
}

static skr_status merge_group(skr_ledger *ledger, skr_ledger *theirs, skr_group_slot *from,
                              skr_error *error) {
    const skr_groups *groups = ledger->groups;
    skr_group **into;
    SKR_TRY(skr_groups_claim(ledger, 0, from->id, skr_group_key(from->group), &into, error));
    if ((*into)->records == 0) {
        skr_group *empty = *into;
        *into = from->group;
        from->group = empty;
        return skr_ledger_charge(
            ledger, (int64_t)(skr_group_bytes(groups, *into) - skr_group_bytes(groups, empty)), error);
    }
    if (from->group->records > UINT64_MAX - (*into)->records)
        return SKR_FAIL(error, SKR_LIMIT, "together two groups hold 2^64 records or more");
    if (from->group->latest_time > (*into)->latest_time)
        (*into)->latest_time = from->group->latest_time;
    if (can_append(&groups->options, from->group))
        return skr_group_add_log(ledger, into, skr_group_log(from->group), from->group->records, error);
    const skr_status status = merge_sketches(ledger, into, theirs, &from->group, error);
    if (status == SKR_UNSUPPORTED)
        skr_error_prefix(error, "they share a group, and ");
    return status;
}

skr_status skr_groups_merge(skr_groups *into, skr_groups *from, skr_error *error) {
    SKR_TRY(check_match(&into->options, &from->options, error));
    if (skr_groups_latest_time(from) > into->tables->latest_time)
        into->tables->latest_time = skr_groups_latest_time(from);
    skr_ledger ledger = {into, 0}, theirs = {from, 0};
    skr_status status = SKR_OK;
    for (const skr_group_table *table = from->tables; table < from->tables + from->options.shards; table++)
        for (size_t i = 0; i < table->capacity && status == SKR_OK; i++)
            if (table->slots[i].group)
                status = merge_group(&ledger, &theirs, &table->slots[i], error);
    return skr_ledger_close(&ledger, status, error);
}
