// Joins the groups of two streams.
#include "core/base/error.h"
#include "core/groups/log.h"
#include "simd/picking.h"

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

static skr_status append_log(skr_ledger *ledger, skr_group *into, const skr_group *from, skr_error *error) {
    for (skr_log_piece piece = {0}; skr_log_next_piece(from, &piece);)
        SKR_TRY(skr_log_append(ledger, into, piece.bytes, error));
    return SKR_OK;
}

static skr_status merge_sketches(skr_ledger *ledger, skr_group *into, skr_ledger *theirs, skr_group *from,
                                 skr_error *error) {
    const skr_groups *groups = ledger->groups;
    SKR_TRY(skr_group_make_sketches(ledger, into, error));
    SKR_TRY(skr_group_flush(ledger, into, error));
    SKR_TRY(skr_group_make_sketches(theirs, from, error));
    SKR_TRY(skr_group_flush(theirs, from, error));
    const uint64_t before = skr_group_sketch_bytes(groups, into);
    for (size_t i = 0; i < groups->options.plan_count; i++) {
        const skr_status status = skr_sketch_merge(into->sketches[i], from->sketches[i], error);
        if (status == SKR_UNSUPPORTED)
            skr_error_prefix(error, "they share a group, and ");
        SKR_TRY(status);
    }
    return skr_ledger_charge(ledger, (int64_t)(skr_group_sketch_bytes(groups, into) - before), error);
}

static skr_status take_over(skr_ledger *ledger, skr_group *into, skr_group *from, skr_error *error) {
    into->sketches = from->sketches;
    from->sketches = NULL;
    SKR_TRY(skr_ledger_charge(ledger, (int64_t)skr_group_sketch_bytes(ledger->groups, into), error));
    return append_log(ledger, into, from, error);
}

static skr_status merge_group(skr_ledger *ledger, skr_bytes key, skr_ledger *theirs, skr_group *from,
                              skr_error *error) {
    skr_groups *groups = ledger->groups;
    const uint64_t id = skr_key_id(key.data, key.length);
    const unsigned shard = skr_shard_of(id, groups->options.shards);
    skr_group *into;
    ledger->table = &groups->tables[shard];
    SKR_TRY(skr_groups_claim(ledger, id, key, &into, error));
    skr_groups_mark(groups, shard, into);
    if (from->records > UINT64_MAX - into->records)
        return SKR_FAIL(error, SKR_LIMIT, "together two groups hold 2^64 records or more");
    if (into->records == 0) {
        SKR_TRY(take_over(ledger, into, from, error));
    } else if (can_append(&groups->options, from)) {
        SKR_TRY(skr_group_make_room(ledger, into, from->log_length, error));
        SKR_TRY(append_log(ledger, into, from, error));
    } else {
        SKR_TRY(merge_sketches(ledger, into, theirs, from, error));
    }
    into->records += from->records;
    into->latest_time = from->latest_time > into->latest_time ? from->latest_time : into->latest_time;
    return SKR_OK;
}

skr_status skr_groups_merge(skr_groups *into, skr_groups *from, skr_error *error) {
    SKR_TRY(check_match(&into->options, &from->options, error));
    const int64_t their_time = skr_groups_latest_time(from);
    for (unsigned shard = 0; shard < into->options.shards; shard++) {
        skr_group_table *table = &into->tables[shard];
        table->latest_time = their_time > table->latest_time ? their_time : table->latest_time;
        table->marked.is_complete = false;
        table->earliest_time = INT64_MIN;
    }
    skr_ledger ledger = {into, .table = into->tables}, theirs = {.groups = from};
    skr_status status = SKR_OK;
    for (theirs.table = from->tables; theirs.table < from->tables + from->options.shards; theirs.table++)
        for (size_t i = 0; i < theirs.table->capacity && status == SKR_OK; i++) {
            skr_group *group = theirs.table->slots[i].group;
            status = group ? merge_group(&ledger, skr_group_key(group), &theirs, group, error) : SKR_OK;
        }
    return skr_ledger_close(&ledger, status, error);
}

skr_status skr_groups_merge_one(skr_groups *into, skr_bytes key, skr_groups *from, skr_group *group,
                                skr_error *error) {
    const uint64_t their_id = skr_key_id(group->bytes, group->key_length);
    skr_ledger ledger = {.groups = into};
    skr_ledger theirs = {from, .table = &from->tables[skr_shard_of(their_id, from->options.shards)]};
    const skr_status status = merge_group(&ledger, key, &theirs, group, error);
    skr_group_clear(&theirs, group);
    skr_ledger_close(&theirs, SKR_OK, NULL);
    return skr_ledger_close(&ledger, status, error);
}
