// Allocation. Everything that a sketch holds comes from here, so tests can count it and make it fail.
#ifndef SKR_CORE_BASE_MEMORY_H
#define SKR_CORE_BASE_MEMORY_H

#include <stddef.h>
#include <stdint.h>

enum { SKR_CACHE_LINE = 64 };

// Zeroed memory that starts a cache line, or NULL. The caller's thread touches it first, which places it
// on that thread's NUMA node. Large blocks get huge pages, and are refused if the machine lacks the room.
void *skr_alloc(size_t bytes) __attribute__((malloc));
void skr_free(void *block);

// A larger or smaller block with the same contents and a zeroed tail. On NULL the old block stands.
void *skr_resize(void *block, size_t old_bytes, size_t new_bytes);

// Makes skr_alloc refuse this thread any larger block, until it is called with NULL. It returns the limit
// that it replaces.
typedef struct skr_block_limit {
    uint64_t most, refused; // the latter is the size of a block that was refused, or 0
} skr_block_limit;
skr_block_limit *skr_limit_blocks(skr_block_limit *limit);

// How much more this process can use: the least of free memory and its control group's allowance.
uint64_t skr_memory_available(void);

#endif
