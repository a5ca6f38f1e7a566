#include "core/base/quantity.h"
#include "core/codec.h"
#include "core/groups/log.h"
#include "core/saved/format.h"
#include "core/saved/saved.h"
#include "simd/xxh3.h"

#include <inttypes.h>
#include <string.h>

enum { USUAL_LIMIT_BYTES = 256 << 20, USUAL_EXPANSION = 64 };
enum { LEAST_BLOCK_LIMIT = sizeof(skr_plan[SKR_SAVED_SKETCHES_MAX + 1]) }; // the loader's own needs

typedef struct loader {
    skr_reader reader;
    uint64_t version;
    uint64_t memory_limit, memory_used;
    skr_snapshot *snapshot;
} loader;

// Every version keeps the magic, the version and the checksum where they are, so damage is told from novelty.
static skr_status open_envelope(skr_bytes saved, loader *from, skr_error *error) {
    skr_reader *reader = &from->reader;
    const size_t magic_bytes = saved.length < SKR_SAVED_MAGIC_BYTES ? saved.length : SKR_SAVED_MAGIC_BYTES;
    if (saved.length == 0)
        return SKR_FAIL(error, SKR_BAD_DATA, "it is empty, and so not a saved sketch");
    if (memcmp(saved.data, SKR_SAVED_MAGIC, magic_bytes) != 0)
        return SKR_FAIL(error, SKR_BAD_DATA, "it is not a saved sketch; 'sketchrate run --save' makes one");
    if (saved.length <= SKR_SAVED_MAGIC_BYTES + SKR_SAVED_CHECKSUM_BYTES)
        return SKR_DAMAGED(error, "it is cut short");
    const uint8_t *bytes = saved.data;
    const size_t summed = saved.length - SKR_SAVED_CHECKSUM_BYTES;
    const bool is_whole = skr_get_u64(&(skr_reader){bytes + summed, SKR_SAVED_CHECKSUM_BYTES, false}) ==
                          XXH3_64bits(bytes, summed);
    *reader = (skr_reader){bytes + SKR_SAVED_MAGIC_BYTES, summed - SKR_SAVED_MAGIC_BYTES, false};
    const uint64_t version = from->version = skr_get_varint(reader);
    if (version > SKR_SAVED_VERSION && is_whole)
        return SKR_FAIL(error, SKR_UNSUPPORTED,
                        "it is in version %" PRIu64
                        " of the saved format, and this release reads up to version "
                        "%d; use a later release",
                        version, SKR_SAVED_VERSION);
    if (!is_whole)
        return SKR_DAMAGED(error, "its checksum is wrong, so it was changed or cut short");
    return version ? SKR_OK : SKR_DAMAGED(error, "it has no version");
}

static skr_key_kind get_kind(skr_reader *reader, skr_key_kind last) {
    const uint64_t kind = skr_get_varint(reader);
    reader->failed |= kind > last;
    return kind > last ? last : (skr_key_kind)kind;
}

static skr_key_shape get_shape(skr_reader *reader) {
    skr_key_shape shape = {.kind = get_kind(reader, SKR_KEY_JOINED)};
    if (shape.kind == SKR_KEY_JOINED)
        shape.field_count = skr_get_count(reader, SKR_SHAPE_FIELDS_MAX, 1);
    for (size_t i = 0; i < shape.field_count; i++)
        shape.fields[i] = get_kind(reader, SKR_KEY_BYTES);
    return shape;
}

// The period must hold a time that there can be.
static skr_saved_period get_period(skr_reader *reader) {
    const uint64_t length = skr_get_varint(reader), is_over = skr_get_varint(reader);
    const int64_t number = (int64_t)skr_get_u64(reader);
    const __int128_t start = (__int128_t)number * length;
    reader->failed |= (length == 0 && (is_over || number)) || is_over > 1 || start > INT64_MAX ||
                      start + length <= INT64_MIN;
    return (skr_saved_period){length, is_over, number};
}

static skr_status get_plan(loader *from, skr_plan *plan, skr_error *error) {
    const skr_bytes saved_spec = skr_get_string(&from->reader);
    char spec[SKR_SPEC_MAX] = "";
    if (from->reader.failed || saved_spec.length >= sizeof spec)
        return SKR_DAMAGED(error, "a spec is too long");
    memcpy(spec, saved_spec.data, saved_spec.length);
    if (strlen(spec) != saved_spec.length)
        return SKR_DAMAGED(error, "a spec holds a zero byte");
    const skr_plan_options options = {from->snapshot->key.kind, from->snapshot->seed, skr_isa_best(), NULL};
    const skr_status status = skr_plan_remake(spec, &options, plan, error);
    if (status != SKR_INVALID)
        return status;
    skr_error_prefix(error, "it holds a sketch that needs a plug-in or a later release: ");
    return SKR_UNSUPPORTED;
}

static skr_status check_memory(const loader *from, const skr_plan *plan, uint64_t more, skr_error *error) {
    if (more <= from->memory_limit - from->memory_used)
        return SKR_OK;
    return SKR_FAIL(error, SKR_LIMIT, "%s: loading it takes %s, and the limit is %s", plan->type->name,
                    skr_rounded_memory_text((double)from->memory_used + (double)more).text,
                    skr_rounded_memory_text((double)from->memory_limit).text);
}

static skr_status get_state(skr_reader *reader, skr_sketch *sketch, skr_error *error) {
    sketch->records = skr_get_varint(reader);
    const skr_bytes state = skr_get_string(reader);
    if (reader->failed)
        return SKR_DAMAGED(error, "a sketch is cut short");
    return skr_sketch_load_state(sketch, &(skr_reader){state.data, state.length, false}, error);
}

static skr_status get_sketches(loader *from, const skr_plan *plans, size_t count, skr_error *error) {
    from->snapshot->sketch_count = count;
    for (size_t i = 0; i < count; i++) {
        skr_sketch **sketch = &from->snapshot->sketches[i];
        SKR_TRY(check_memory(from, &plans[i], plans[i].bytes, error));
        SKR_TRY(skr_sketch_from_plan(&plans[i], sketch, error));
        SKR_TRY(get_state(&from->reader, *sketch, error));
        SKR_TRY(check_memory(from, &plans[i], skr_sketch_bytes(*sketch), error));
        from->memory_used += skr_sketch_bytes(*sketch);
    }
    return SKR_OK;
}

static skr_status get_group_sketches(skr_reader *reader, skr_ledger *ledger, skr_group *group,
                                     skr_error *error) {
    const skr_groups *groups = ledger->groups;
    SKR_TRY(skr_group_make_sketches(ledger, group, error));
    const uint64_t before = skr_group_sketch_bytes(groups, group);
    for (size_t i = 0; i < groups->options.plan_count; i++)
        SKR_TRY(get_state(reader, group->sketches[i], error));
    return skr_ledger_charge(ledger, (int64_t)(skr_group_sketch_bytes(groups, group) - before), error);
}

static skr_status get_group(skr_reader *reader, skr_ledger *ledger, skr_error *error) {
    skr_groups *groups = ledger->groups;
    const skr_bytes key = skr_get_string(reader);
    const uint64_t records = skr_get_varint(reader);
    const int64_t latest_time =
        groups->options.columns & SKR_TIMES ? (int64_t)skr_get_u64(reader) : INT64_MIN;
    const skr_bytes log = skr_get_string(reader);
    if (reader->failed || records == 0 || (log.length && !skr_log_is_sound(groups, log, records)) ||
        (groups->options.group_key.kind == SKR_KEY_INTEGER && key.length != sizeof(uint64_t)))
        return SKR_DAMAGED(error, "a group is malformed");
    skr_group *group;
    SKR_TRY(skr_groups_claim(ledger, skr_key_id(key.data, key.length), key, &group, error));
    if (group->records)
        return SKR_DAMAGED(error, "a group appears twice");
    SKR_TRY(skr_group_make_room(ledger, group, log.length, error));
    SKR_TRY(log.length ? skr_log_append(ledger, group, log, error)
                       : get_group_sketches(reader, ledger, group, error));
    group->records = records;
    group->latest_time = latest_time;
    if (latest_time > groups->tables->latest_time)
        groups->tables->latest_time = latest_time;
    return SKR_OK;
}

static skr_status get_groups(loader *from, const skr_plan *plans, size_t plan_count, skr_error *error) {
    skr_reader *reader = &from->reader;
    skr_groups_options options = {plans, plan_count, from->snapshot->key.kind, .shards = 1,
                                  .memory_limit = from->memory_limit};
    options.group_key = get_shape(reader);
    const uint64_t columns = skr_get_varint(reader);
    const size_t count = skr_get_count(reader, UINT64_MAX, 1);
    if (reader->failed)
        return SKR_DAMAGED(error, "the header of its groups is malformed");
    options.columns = (skr_columns)columns;
    skr_status status = skr_groups_create(&options, &from->snapshot->groups, error);
    if (status != SKR_OK)
        return status == SKR_INVALID ? SKR_BAD_DATA : status;
    skr_ledger ledger = {from->snapshot->groups, .table = from->snapshot->groups->tables};
    if (ledger.groups->options.columns != columns)
        return SKR_DAMAGED(error, "its groups' columns do not suit its sketches");
    for (size_t i = 0; i < count && status == SKR_OK; i++)
        status = get_group(reader, &ledger, error);
    return skr_ledger_close(&ledger, status, error);
}

static skr_status get_body(loader *from, skr_plan *plans, size_t count, skr_error *error) {
    skr_reader *reader = &from->reader;
    for (size_t i = 0; i < count; i++)
        SKR_TRY(get_plan(from, &plans[i], error));
    const uint64_t body = skr_get_varint(reader);
    if (reader->failed || body > SKR_SAVED_GROUPS)
        return SKR_DAMAGED(error, "its header is malformed");
    SKR_TRY((body == SKR_SAVED_GROUPS ? get_groups : get_sketches)(from, plans, count, error));
    return reader->left ? SKR_DAMAGED(error, "bytes follow its last sketch") : SKR_OK;
}

static skr_status get_contents(loader *from, skr_error *error) {
    skr_reader *reader = &from->reader;
    skr_snapshot *snapshot = from->snapshot;
    if (from->version >= SKR_SAVED_VERSION_TO_RESUME) {
        snapshot->period = get_period(reader);
        snapshot->filtered = skr_get_varint(reader);
        snapshot->bad = skr_get_varint(reader);
    }
    snapshot->key = get_shape(reader);
    snapshot->seed = skr_get_varint(reader);
    snapshot->records = skr_get_varint(reader);
    snapshot->skipped = skr_get_varint(reader);
    const size_t count = skr_get_count(reader, SKR_SAVED_SKETCHES_MAX, 1);
    if (reader->failed || count == 0)
        return SKR_DAMAGED(error, "its header is malformed");
    skr_plan *plans = skr_alloc(count * sizeof *plans);
    const skr_status status = plans ? get_body(from, plans, count, error) : SKR_OUT_OF_MEMORY(error);
    skr_free(plans);
    return status;
}

skr_status skr_snapshot_read(skr_bytes saved, uint64_t memory_limit, skr_snapshot *snapshot,
                             skr_error *error) {
    *snapshot = (skr_snapshot){0};
    loader from = {.memory_limit =
                       memory_limit ? memory_limit : USUAL_LIMIT_BYTES + USUAL_EXPANSION * saved.length,
                   .snapshot = snapshot};
    SKR_TRY(open_envelope(saved, &from, error));
    // A plan tells its bytes only if they are bounded; one that can grow may still start large.
    skr_block_limit blocks = {.most = from.memory_limit > LEAST_BLOCK_LIMIT ? from.memory_limit
                                                                            : LEAST_BLOCK_LIMIT};
    skr_limit_blocks(&blocks);
    skr_status status = get_contents(&from, error);
    skr_limit_blocks(NULL);
    if (status != SKR_OK && blocks.refused)
        status = SKR_FAIL(error, SKR_LIMIT, "loading it takes %s or more, and the limit is %s",
                          skr_rounded_memory_text((double)blocks.refused).text,
                          skr_rounded_memory_text((double)from.memory_limit).text);
    if (status != SKR_OK)
        skr_snapshot_free(snapshot);
    return status;
}

void skr_snapshot_free(skr_snapshot *snapshot) {
    for (size_t i = 0; i < snapshot->sketch_count; i++)
        skr_sketch_destroy(snapshot->sketches[i]);
    skr_groups_destroy(snapshot->groups);
    *snapshot = (skr_snapshot){0};
}
