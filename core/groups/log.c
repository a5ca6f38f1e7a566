#include "core/groups/log.h"

#include "core/base/error.h"
#include "core/codec.h"
#include "simd/xxh3.h"

#include <stdlib.h>

enum { PIECE_SIZE_LEAST = 32, PIECE_SIZE_MOST = 512, GATHERED_ON_STACK = 4096 };

// The rest of a block that is too large for `log_room` goes unused.
static size_t first_room(const skr_group *group) {
    const size_t room = skr_group_block_size(group->key_length) - offsetof(skr_group, bytes) -
                        group->key_length - sizeof(void *);
    return room < PIECE_SIZE_MOST ? room : PIECE_SIZE_MOST;
}

// Of the piece that begins at this offset in the log. It about doubles the log, up to a point.
static size_t piece_size(size_t offset) {
    size_t size = PIECE_SIZE_LEAST;
    while (size <= offset && size < PIECE_SIZE_MOST)
        size *= 2;
    return size;
}

static uint8_t *link_at(const void *end_of_room) {
    uint8_t *next;
    memcpy((void *)&next, end_of_room, sizeof next);
    return next;
}

static void set_link(uint8_t *end_of_room, const uint8_t *next) {
    memcpy(end_of_room, (const void *)&next, sizeof next);
}

void skr_log_rewind(skr_group *group) {
    group->log_end = group->bytes + group->key_length;
    group->log_room = (uint16_t)first_room(group);
    group->log_length = 0;
}

void skr_log_start(skr_group *group) {
    skr_log_rewind(group);
    set_link(group->log_end + group->log_room, NULL);
}

void skr_log_release(skr_ledger *ledger, skr_group *group) {
    skr_log_rewind(group);
    size_t offset = group->log_room;
    for (uint8_t *piece = link_at(group->log_end + group->log_room); piece;) {
        const size_t size = piece_size(offset), room = size - sizeof(void *);
        uint8_t *next = link_at(piece + room);
        skr_pool_give_back(&ledger->table->pool, piece, size);
        offset += room;
        piece = next;
    }
    skr_log_start(group);
}

skr_status skr_log_append(skr_ledger *ledger, skr_group *group, skr_bytes bytes, skr_error *error) {
    const uint8_t *from = bytes.data;
    uint8_t *end = group->log_end;
    size_t left = bytes.length, room = group->log_room;
    while (left > room) {
        end = mempcpy(end, from, room);
        from += room;
        left -= room;
        const size_t size = piece_size(group->log_length + bytes.length - left);
        room = size - sizeof(void *);
        if (!link_at(end)) {
            void *piece;
            SKR_TRY(skr_ledger_take_block(ledger, size, &piece, error));
            set_link((uint8_t *)piece + room, NULL);
            set_link(end, piece);
        }
        end = link_at(end);
    }
    group->log_end = mempcpy(end, from, left);
    group->log_room = (uint16_t)(room - left);
    group->log_length += (uint32_t)bytes.length;
    return SKR_OK;
}

bool skr_log_next_piece(const skr_group *group, skr_log_piece *piece) {
    const size_t offset = piece->offset + piece->room;
    if (offset >= group->log_length)
        return false;
    const uint8_t *start =
        offset ? link_at((const uint8_t *)piece->bytes.data + piece->room) : group->bytes + group->key_length;
    const size_t room = offset ? piece_size(offset) - sizeof(void *) : first_room(group);
    const size_t left = group->log_length - offset;
    *piece = (skr_log_piece){{start, left < room ? left : room}, offset, room};
    return true;
}

typedef struct log_batch {
    skr_batch batch;
    uint64_t ids[SKR_BATCH_MAX];
    skr_bytes keys[SKR_BATCH_MAX];
    double values[SKR_BATCH_MAX];
    int64_t times[SKR_BATCH_MAX];
} log_batch;

static void read_batch(skr_reader *log, skr_columns columns, log_batch *to) {
    size_t count = 0;
    for (; log->left && count < SKR_BATCH_MAX; count++) {
        if (columns & SKR_KEYS) {
            uint32_t length = 0;
            const uint8_t *prefix = skr_get_raw(log, sizeof length);
            if (prefix)
                memcpy(&length, prefix, sizeof length);
            to->keys[count] = (skr_bytes){skr_get_raw(log, length), length};
            to->ids[count] = log->failed ? 0 : XXH3_64bits(to->keys[count].data, length);
        } else {
            to->ids[count] = skr_get_u64(log);
        }
        if (columns & SKR_VALUES)
            to->values[count] = skr_get_double(log);
        if (columns & SKR_TIMES)
            to->times[count] = (int64_t)skr_get_u64(log);
    }
    to->batch = (skr_batch){count, to->ids, .keys = columns & SKR_KEYS ? to->keys : NULL,
                            .values = columns & SKR_VALUES ? to->values : NULL,
                            .times = columns & SKR_TIMES ? to->times : NULL};
}

bool skr_log_is_sound(const skr_groups *groups, skr_bytes log, uint64_t records) {
    skr_reader reader = {log.data, log.length, false};
    uint64_t found = 0;
    for (log_batch next; reader.left; found += next.batch.count)
        read_batch(&reader, groups->options.columns, &next);
    return !reader.failed && found == records;
}

skr_status skr_group_replay(const skr_groups *groups, const skr_group *group, skr_batch_visitor *visit,
                            void *context, skr_error *error) {
    uint8_t on_stack[GATHERED_ON_STACK];
    uint8_t *gathered = group->log_length <= sizeof on_stack ? on_stack : malloc(group->log_length);
    if (!gathered)
        return SKR_OUT_OF_MEMORY(error);
    for (skr_log_piece piece = {0}; skr_log_next_piece(group, &piece);)
        memcpy(gathered + piece.offset, piece.bytes.data, piece.bytes.length);
    skr_status status = SKR_OK;
    for (skr_reader reader = {gathered, group->log_length, false}; reader.left && status == SKR_OK;) {
        log_batch next;
        read_batch(&reader, groups->options.columns, &next);
        status = visit(context, &next.batch, error);
    }
    if (gathered != on_stack)
        free(gathered);
    return status;
}
