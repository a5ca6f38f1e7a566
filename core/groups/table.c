// The tables that find a group by its key.
#include "core/base/error.h"
#include "core/groups/inside.h"

enum { FIRST_CAPACITY = 64, LOOK_AHEAD = 16, SPARSE = 8 };

static bool holds(const skr_group_slot *slot, uint64_t id, skr_bytes key) {
    return slot->id == id && slot->group->key_length == key.length &&
           memcmp(slot->group->bytes, key.data, key.length) == 0;
}

// The group's slot, or the free one that it would take.
static skr_group_slot *probe(const skr_group_table *table, uint64_t id, skr_bytes key) {
    size_t at = id & (table->capacity - 1);
    while (table->slots[at].group && !holds(&table->slots[at], id, key))
        at = (at + 1) & (table->capacity - 1);
    return &table->slots[at];
}

static skr_status resize(skr_ledger *ledger, size_t capacity, skr_error *error) {
    skr_group_table *table = ledger->table;
    SKR_TRY(skr_ledger_charge(ledger, (int64_t)(capacity * sizeof(skr_group_slot)), error));
    skr_group_slot *slots = skr_alloc(capacity * sizeof *slots);
    if (!slots)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < table->capacity; i++) {
        const skr_group_slot old = table->slots[i];
        if (!old.group)
            continue;
        size_t at = old.id & (capacity - 1);
        while (slots[at].group)
            at = (at + 1) & (capacity - 1);
        slots[at] = old;
    }
    ledger->unreported -= (int64_t)(table->capacity * sizeof *slots);
    skr_free(table->slots);
    table->slots = slots;
    table->capacity = capacity;
    return SKR_OK;
}

static size_t capacity_for(size_t count) {
    size_t capacity = FIRST_CAPACITY;
    while (3 * count >= 2 * capacity)
        capacity *= 2;
    return capacity;
}

skr_status skr_groups_claim(skr_ledger *ledger, uint64_t id, skr_bytes key, skr_group **group,
                            skr_error *error) {
    skr_group_table *table = ledger->table;
    if (3 * table->count >= 2 * table->capacity)
        SKR_TRY(resize(ledger, capacity_for(table->count), error));
    skr_group_slot *slot = probe(table, id, key);
    if (!slot->group) {
        SKR_TRY(skr_group_create(ledger, key, &slot->group, error));
        slot->id = id;
        table->count++;
    }
    *group = slot->group;
    return SKR_OK;
}

// The groups after it may have passed its slot, so they are placed afresh.
void skr_table_remove(skr_ledger *ledger, uint64_t id, skr_group *group) {
    skr_group_table *table = ledger->table;
    skr_group_slot *freed = probe(table, id, skr_group_key(group));
    freed->group = NULL;
    const size_t mask = table->capacity - 1;
    for (size_t at = (size_t)(freed + 1 - table->slots) & mask; table->slots[at].group;
         at = (at + 1) & mask) {
        const skr_group_slot moved = table->slots[at];
        table->slots[at].group = NULL;
        *probe(table, moved.id, skr_group_key(moved.group)) = moved;
    }
    if (group->is_marked || group == table->marked.bar.group)
        skr_marks_forget(&table->marked);
    skr_group_destroy(ledger, group);
    table->count--;
}

void skr_table_drop_ended(skr_ledger *ledger) {
    skr_group_table *table = ledger->table;
    const int64_t now = table->dropped_at = table->latest_time;
    if (!skr_silence_ends_group(ledger->groups, table->earliest_time, now))
        return;
    table->earliest_time = now;
    for (size_t at = 0; at < table->capacity; at++) {
        const skr_group_slot *slot = &table->slots[at];
        while (slot->group && skr_silence_ends_group(ledger->groups, slot->group->latest_time, now))
            skr_table_remove(ledger, slot->id, slot->group);
        if (slot->group && slot->group->latest_time < table->earliest_time)
            table->earliest_time = slot->group->latest_time;
    }
    // After a burst, so that the next look is quick again. Without the memory, the slots stay as they are.
    if (capacity_for(table->count) < table->capacity / SPARSE)
        resize(ledger, capacity_for(table->count), NULL);
}

void skr_groups_drop_ended(skr_groups *groups) {
    const int64_t now = skr_groups_latest_time(groups);
    for (unsigned shard = 0; groups->window && shard < groups->options.shards; shard++) {
        skr_ledger ledger = {groups, .table = &groups->tables[shard]};
        ledger.table->latest_time = now;
        skr_table_drop_ended(&ledger);
        skr_ledger_close(&ledger, SKR_OK, NULL); // it has only shrunk
    }
}

skr_group *skr_groups_next(const skr_groups *groups, unsigned shard, size_t *cursor) {
    const skr_group_table *table = &groups->tables[shard];
    while (*cursor < table->capacity) {
        const skr_group *later =
            table->slots[(*cursor + 2 * (size_t)LOOK_AHEAD) & (table->capacity - 1)].group;
        __builtin_prefetch(later ? later : (const void *)table);
        skr_group *group = table->slots[(*cursor)++].group;
        if (group)
            return group;
    }
    return NULL;
}

skr_group *skr_groups_find(const skr_groups *groups, skr_bytes key) {
    const uint64_t id = skr_key_id(key.data, key.length);
    skr_group *group = NULL;
    for (unsigned shard = 0; !group && shard < groups->options.shards; shard++)
        group = groups->tables[shard].capacity ? probe(&groups->tables[shard], id, key)->group : NULL;
    return group;
}
