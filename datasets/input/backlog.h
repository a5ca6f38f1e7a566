// Bytes that were read from a stream before anyone wanted them.
#ifndef SKR_DATASETS_INPUT_BACKLOG_H
#define SKR_DATASETS_INPUT_BACKLOG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Zero it to begin.
typedef struct skr_backlog {
    struct skr_backlog_block *oldest, *newest;
    size_t bytes;
    size_t blocks_made;
    double seconds_making;
} skr_backlog;

// Room at the end, of which skr_backlog_grow() then takes the part that was filled. NULL if memory ran out,
// or if new memory has proved too slow to be worth having.
uint8_t *skr_backlog_room(skr_backlog *self, size_t *room);
void skr_backlog_grow(skr_backlog *self, size_t filled);

// Gives some of the oldest bytes, unless there are none.
size_t skr_backlog_take(skr_backlog *self, uint8_t *to, size_t room);

void skr_backlog_free(skr_backlog *self);

#endif
