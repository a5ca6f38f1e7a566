// Small blocks, cut from large ones. Millions of groups would cost malloc a call and a header each, and the
// system a fault for every small page.
#ifndef SKR_CORE_GROUPS_POOL_H
#define SKR_CORE_GROUPS_POOL_H

#include <stddef.h>
#include <stdint.h>

// Sizes are multiples of the grain up to SKR_POOL_FINE_MAX, and then powers of two.
enum { SKR_POOL_GRAIN = 16, SKR_POOL_FINE_MAX = 1024 };
enum { SKR_POOL_SIZES = SKR_POOL_FINE_MAX / SKR_POOL_GRAIN + 32 };

// Starts as zeros.
typedef struct skr_pool {
    void *returned[SKR_POOL_SIZES]; // a list for each size
    uint8_t *uncut;
    size_t uncut_bytes;
    struct skr_slab *slabs;
} skr_pool;

// The least size of a block that has so many bytes.
static inline size_t skr_pool_size(size_t bytes) {
    return bytes <= SKR_POOL_FINE_MAX ? (bytes + SKR_POOL_GRAIN - 1) / SKR_POOL_GRAIN * SKR_POOL_GRAIN
                                      : (size_t)1 << (64 - __builtin_clzll(bytes - 1));
}

// A block that was given back, or NULL if there is none of that size.
void *skr_pool_reuse(skr_pool *pool, size_t size);

// A new block, or NULL if memory is short.
void *skr_pool_cut(skr_pool *pool, size_t size);

void skr_pool_give_back(skr_pool *pool, void *block, size_t size);
void skr_pool_free(skr_pool *pool); // with all its blocks

#endif
