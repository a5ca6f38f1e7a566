#include "core/base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20, WORTH_ASKING = 32 << 20 };

static _Thread_local skr_block_limit *block_limit;

skr_block_limit *skr_limit_blocks(skr_block_limit *limit) {
    skr_block_limit *replaced = block_limit;
    block_limit = limit;
    return replaced;
}

void *skr_alloc(size_t bytes) {
    if (block_limit && bytes > block_limit->most) {
        block_limit->refused = bytes;
        return NULL;
    }
    // Linux grants more than it has, and kills the process that touches it.
    if (bytes >= WORTH_ASKING && bytes > skr_memory_available())
        return NULL;
    void *block = NULL;
    if (posix_memalign(&block, bytes >= HUGE_PAGE ? HUGE_PAGE : SKR_CACHE_LINE, bytes ? bytes : 1) != 0)
        return NULL;
#ifdef MADV_HUGEPAGE
    if (bytes >= HUGE_PAGE)
        madvise(block, bytes - bytes % HUGE_PAGE, MADV_HUGEPAGE);
#endif
    return memset(block, 0, bytes);
}

void skr_free(void *block) {
    free(block);
}
