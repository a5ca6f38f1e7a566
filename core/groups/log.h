// A group's log of records. A record is the key (four bytes of length, then its bytes) or else the id; then
// the value and the time, if they are kept.
//
// The bytes lie in a chain of pieces, so that growing copies nothing. The first piece is the rest of the
// group's own block. Each ends in a pointer to the next, and a record may span several.
#ifndef SKR_CORE_GROUPS_LOG_H
#define SKR_CORE_GROUPS_LOG_H

#include "core/base/short_bytes.h"
#include "core/groups/inside.h"

static inline size_t skr_log_record_length(skr_columns columns, const skr_batch *records, size_t row) {
    return (columns & SKR_KEYS ? sizeof(uint32_t) + records->keys[row].length : sizeof(uint64_t)) +
           (columns & SKR_VALUES ? sizeof(double) : 0) + (columns & SKR_TIMES ? sizeof(int64_t) : 0);
}

static inline void skr_log_write_record(uint8_t *to, skr_columns columns, const skr_batch *records,
                                        size_t row, int64_t time) {
    if (columns & SKR_KEYS) {
        const uint32_t key_length = (uint32_t)records->keys[row].length;
        to = skr_copy_short(skr_copy_short(to, &key_length, sizeof key_length), records->keys[row].data,
                            key_length);
    } else {
        to = skr_copy_short(to, &records->ids[row], sizeof(uint64_t));
    }
    if (columns & SKR_VALUES)
        to = skr_copy_short(to, &records->values[row], sizeof(double));
    if (columns & SKR_TIMES)
        memcpy(to, &time, sizeof time);
}

// The size of a group's block, with room for the first piece.
static inline size_t skr_group_block_size(size_t key_length) {
    return skr_pool_size(offsetof(skr_group, bytes) + key_length + sizeof(uint64_t) + sizeof(void *));
}

void skr_log_start(skr_group *group);                       // in a new block
void skr_log_rewind(skr_group *group);                      // empties it, and keeps its pieces
void skr_log_release(skr_ledger *ledger, skr_group *group); // empties it, and gives them back

// A failure leaves the log as it was.
skr_status skr_log_append(skr_ledger *ledger, skr_group *group, skr_bytes bytes, skr_error *error);

// Gives the log's bytes a piece at a time, and then false. `piece` starts as zeros.
typedef struct skr_log_piece {
    skr_bytes bytes;
    size_t offset, room;
} skr_log_piece;
bool skr_log_next_piece(const skr_group *group, skr_log_piece *piece);

// Whether bytes that are not trusted are a log of that many records.
bool skr_log_is_sound(const skr_groups *groups, skr_bytes log, uint64_t records);

#endif
