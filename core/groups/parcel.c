// Records on their way to their groups.
//
// Reading what another core has just written is slow, and so is its next write there. So a sender copies all
// that a shard needs into one run of bytes: for each record a label, the group's key, and the record as the
// log will hold it.
#include "core/base/batch.h"
#include "core/base/error.h"
#include "core/base/short_bytes.h"
#include "core/groups/log.h"
#include "simd/picking.h"
#include "simd/xxh3.h"

typedef struct label {
    uint64_t id; // of the group
    uint32_t key_length, record_length;
} label;

// A record costs a cache miss for its slot, its group and its log's end. Each is started so many records
// before the next needs it.
enum { STAGE_RECORDS = 16, UNPACKED_AT_ONCE = 512, READ_AHEAD_BYTES = 2048 };

static skr_status grow(skr_parcel *parcel, size_t more, skr_error *error) {
    const size_t capacity = 2 * (parcel->length + more);
    uint8_t *larger = skr_resize(parcel->bytes, parcel->length, capacity);
    if (!larger)
        return SKR_OUT_OF_MEMORY(error);
    parcel->bytes = larger;
    parcel->capacity = capacity;
    return SKR_OK;
}

static inline __attribute__((always_inline)) skr_status pack(skr_parcel *parcels, unsigned shards,
                                                             skr_columns columns, const skr_bytes *keys,
                                                             const skr_batch *records, skr_error *error) {
    // Known early, the parcels' addresses spare the next loop from guessing which of its stores it reads
    // back.
    uint64_t ids[SKR_BATCH_MAX];
    skr_parcel *chosen[SKR_BATCH_MAX];
    for (size_t row = 0; row < records->count; row++)
        ids[row] = XXH3_64bits(keys[row].data, keys[row].length);
    for (size_t row = 0; row < records->count; row++)
        chosen[row] = &parcels[skr_shard_of(ids[row], shards)];
    int64_t time = parcels->latest_time;
    for (size_t row = 0; row < records->count; row++) {
        const skr_bytes key = keys[row];
        const size_t record_length = skr_log_record_length(columns, records, row);
        if (key.length + record_length > SKR_GROUP_BYTES_MAX)
            return SKR_FAIL(error, SKR_LIMIT, "a record is 2 GiB or longer");
        const label head = {ids[row], (uint32_t)key.length, (uint32_t)record_length};
        skr_parcel *parcel = chosen[row];
        const size_t length = sizeof head + key.length + record_length;
        if (length > parcel->capacity - parcel->length)
            SKR_TRY(grow(parcel, length, error));
        uint8_t *to = parcel->bytes + parcel->length;
        parcel->length += length;
        __builtin_prefetch((const void *)((uintptr_t)to + READ_AHEAD_BYTES), 1);
        if (columns & SKR_TIMES && records->times[row] > time)
            time = records->times[row];
        to = skr_copy_short(skr_copy_short(to, &head, sizeof head), key.data, key.length);
        skr_log_write_record(to, columns, records, row, time);
    }
    for (unsigned shard = 0; shard < shards; shard++)
        parcels[shard].latest_time = time;
    return SKR_OK;
}

// Deals the records among `count` of the sender's parcels.
static skr_status pack_for(skr_groups *groups, unsigned sender, unsigned first, unsigned count,
                           const skr_bytes *keys, const skr_batch *records, skr_error *error) {
    const skr_columns columns = groups->options.columns;
    skr_group_table *table = &groups->tables[sender];
    if (!table->sent) {
        table->sent = skr_alloc(groups->options.shards * sizeof *table->sent);
        if (!table->sent)
            return SKR_OUT_OF_MEMORY(error);
        for (unsigned shard = 0; shard < groups->options.shards; shard++)
            table->sent[shard].latest_time = INT64_MIN;
    }
    for (size_t row = 0; row < records->count; row += SKR_BATCH_MAX) {
        const skr_batch some = skr_batch_slice(records, row, SKR_BATCH_MAX);
        // Ids alone are the usual case, and get a loop of their own.
        SKR_TRY(columns ? pack(table->sent + first, count, columns, keys + row, &some, error)
                        : pack(table->sent + first, count, 0, keys + row, &some, error));
    }
    return SKR_OK;
}

skr_status skr_groups_pack(skr_groups *groups, unsigned sender, const skr_bytes *keys,
                           const skr_batch *records, skr_error *error) {
    return pack_for(groups, sender, 0, groups->options.shards, keys, records, error);
}

typedef struct arrival {
    label head;
    uint8_t *key;     // which the record follows
    skr_group *group; // the first with that id, or NULL
} arrival;

static inline skr_group *group_with_id(const skr_group_table *table, uint64_t id) {
    size_t at = id & (table->capacity - 1);
    at = (at + (size_t)((table->slots[at].id != id) & (table->slots[at].group != NULL))) &
         (table->capacity - 1); // without a branch
    while (table->slots[at].id != id && table->slots[at].group)
        at = (at + 1) & (table->capacity - 1);
    return table->slots[at].group;
}

static inline uint8_t *fetch_slot(const skr_group_table *table, uint8_t *packed, arrival *next) {
    __builtin_prefetch((const void *)((uintptr_t)packed + READ_AHEAD_BYTES));
    memcpy(&next->head, packed, sizeof next->head);
    next->key = packed + sizeof next->head;
    if (table->capacity)
        __builtin_prefetch(&table->slots[next->head.id & (table->capacity - 1)]);
    return next->key + next->head.key_length + next->head.record_length;
}

static inline void fetch_group(const skr_group_table *table, arrival *next) {
    next->group = table->capacity ? group_with_id(table, next->head.id) : NULL;
    if (next->group) {
        __builtin_prefetch(next->group, 1);
        __builtin_prefetch(next->group->bytes + next->head.key_length, 1);
    }
}

// The record may end in the next line.
static inline void fetch_log_end(const arrival *next) {
    const uintptr_t end = (uintptr_t)next->group->log_end;
    __builtin_prefetch((const void *)end, 1);
    __builtin_prefetch((const void *)(end + next->head.record_length - 1), 1);
}

// The record ends in its time, which its sender could raise only to those that it had seen itself.
static void take_time(skr_ledger *ledger, skr_group *group, uint8_t *record_end) {
    int64_t time, *latest = &ledger->table->latest_time;
    memcpy(&time, record_end - sizeof time, sizeof time);
    *latest = time > *latest ? time : *latest;
    memcpy(record_end - sizeof time, latest, sizeof time);
    if (group->records && skr_silence_ends_group(ledger->groups, group->latest_time, *latest))
        skr_group_clear(ledger, group);
    group->latest_time = *latest;
}

static inline skr_status append(skr_ledger *ledger, skr_group *group, skr_bytes record, skr_error *error) {
    if (group->log_length + record.length > skr_group_log_most(ledger->groups, group))
        SKR_TRY(skr_group_make_room(ledger, group, record.length, error));
    if (record.length != sizeof(uint64_t) || group->log_room < sizeof(uint64_t))
        return skr_log_append(ledger, group, record, error);
    group->log_end = skr_copy_short(group->log_end, record.data, sizeof(uint64_t));
    group->log_room = (uint16_t)(group->log_room - sizeof(uint64_t));
    group->log_length += sizeof(uint64_t);
    return SKR_OK;
}

static inline skr_status deliver(skr_ledger *ledger, unsigned shard, const arrival *next, skr_error *error) {
    const skr_bytes key = {next->key, next->head.key_length};
    uint8_t *record = next->key + key.length;
    skr_group *group = next->group;
    if (!group || group->key_length != key.length || !skr_equal_short(group->bytes, key.data, key.length))
        SKR_TRY(skr_groups_claim(ledger, next->head.id, key, &group, error));
    if (ledger->groups->options.columns & SKR_TIMES)
        take_time(ledger, group, record + next->head.record_length);
    const skr_status status = append(ledger, group, (skr_bytes){record, next->head.record_length}, error);
    if (status != SKR_OK) {
        if (!group->records)
            skr_table_remove(ledger, next->head.id, group);
        return status;
    }
    group->records++;
    if (ledger->table->marked.is_complete && !group->is_marked)
        skr_groups_mark(ledger->groups, shard, group);
    return SKR_OK;
}

static skr_status unpack(skr_ledger *ledger, unsigned shard, const skr_parcel *parcel, skr_error *error) {
    const skr_group_table *table = ledger->table;
    const uint64_t window = ledger->groups->window;
    for (uint8_t *next = parcel->bytes, *end = next + parcel->length; next < end;) {
        if (window && (uint64_t)table->latest_time - (uint64_t)table->dropped_at >= window)
            skr_table_drop_ended(ledger);
        arrival arrivals[UNPACKED_AT_ONCE];
        // A stage that has not begun is at a row below 0, which wraps round and so is past the count too.
        for (size_t step = 0, count = 0; step < count + 3 * STAGE_RECORDS; step++) {
            if (count < UNPACKED_AT_ONCE && next < end)
                next = fetch_slot(table, next, &arrivals[count++]);
            size_t row = step - STAGE_RECORDS;
            if (row < count)
                fetch_group(table, &arrivals[row]);
            if ((row -= STAGE_RECORDS) < count && arrivals[row].group)
                fetch_log_end(&arrivals[row]);
            if ((row -= STAGE_RECORDS) < count)
                SKR_TRY(deliver(ledger, shard, &arrivals[row], error));
        }
    }
    return SKR_OK;
}

skr_status skr_groups_unpack(skr_groups *groups, unsigned shard, unsigned sender, skr_error *error) {
    if (!groups->tables[sender].sent)
        return SKR_OK;
    skr_parcel *parcel = &groups->tables[sender].sent[shard];
    skr_ledger ledger = {groups, .table = &groups->tables[shard]};
    const skr_status status = parcel->length ? unpack(&ledger, shard, parcel, error) : SKR_OK;
    parcel->length = 0;
    if (parcel->latest_time > ledger.table->latest_time)
        ledger.table->latest_time = parcel->latest_time;
    return skr_ledger_close(&ledger, status, error);
}

skr_status skr_groups_add(skr_groups *groups, unsigned shard, const skr_bytes *keys, const skr_batch *records,
                          skr_error *error) {
    SKR_TRY(pack_for(groups, shard, shard, 1, keys, records, error));
    return skr_groups_unpack(groups, shard, shard, error);
}
