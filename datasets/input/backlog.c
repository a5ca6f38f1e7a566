#include "datasets/input/backlog.h"

#include "core/base/monotonic.h"
#include "datasets/bytes.h"

#include <stdlib.h>
#include <sys/mman.h>

// A block is one huge page: a long backlog would otherwise spend its time on page faults.
enum { BLOCK_BYTES = 2 << 20 };

typedef struct skr_backlog_block {
    struct skr_backlog_block *newer;
    size_t length, taken;
    uint8_t bytes[];
} block;

static const size_t CAPACITY = BLOCK_BYTES - sizeof(block);

// A huge page is cleared in about 0.1 ms. A virtual machine that has handed its free memory back to the host
// can take 7 ms, which is longer than the page takes to fill.
static bool is_memory_slow(const skr_backlog *self) {
    enum { JUDGED_BLOCKS = 4 };
    return self->blocks_made >= JUDGED_BLOCKS && self->seconds_making > 1e-3 * (double)self->blocks_made;
}

uint8_t *skr_backlog_room(skr_backlog *self, size_t *room) {
    if (!self->oldest || self->newest->length == CAPACITY) {
        const double start = skr_monotonic_seconds();
        block *added = is_memory_slow(self) ? NULL : aligned_alloc(BLOCK_BYTES, BLOCK_BYTES);
        if (!added)
            return NULL;
        madvise(added, BLOCK_BYTES, MADV_HUGEPAGE);
        *added = (block){0};
        *(self->oldest ? &self->newest->newer : &self->oldest) = added;
        self->newest = added;
        self->blocks_made++;
        self->seconds_making += skr_monotonic_seconds() - start;
    }
    *room = CAPACITY - self->newest->length;
    return self->newest->bytes + self->newest->length;
}

void skr_backlog_grow(skr_backlog *self, size_t filled) {
    self->newest->length += filled;
    self->bytes += filled;
}

static void drop_oldest(skr_backlog *self) {
    block *dropped = self->oldest;
    self->oldest = dropped->newer;
    free(dropped);
}

size_t skr_backlog_take(skr_backlog *self, uint8_t *to, size_t room) {
    block *from = self->oldest;
    if (!from)
        return 0;
    const size_t length = skr_min(room, from->length - from->taken);
    memcpy(to, from->bytes + from->taken, length);
    from->taken += length;
    self->bytes -= length;
    if (from->taken == from->length)
        drop_oldest(self);
    return length;
}

void skr_backlog_free(skr_backlog *self) {
    while (self->oldest)
        drop_oldest(self);
}
