#include "core/groups/pool.h"

#include "core/base/memory.h"

enum { FIRST_SLAB_BYTES = 16 << 10, SLAB_BYTES_MOST = 4 << 20, AHEAD_BYTES = 2048 };

typedef struct skr_slab {
    struct skr_slab *older;
    size_t size;
    _Alignas(SKR_CACHE_LINE) uint8_t bytes[];
} skr_slab;

static void **list_of(skr_pool *pool, size_t size) {
    const size_t doublings =
        size <= SKR_POOL_FINE_MAX ? 0 : (size_t)__builtin_ctzll(size / SKR_POOL_FINE_MAX);
    return &pool->returned[(size >> doublings) / SKR_POOL_GRAIN + doublings];
}

void *skr_pool_reuse(skr_pool *pool, size_t size) {
    void **list = list_of(pool, size), *block = *list;
    if (block)
        *list = *(void **)block;
    return block;
}

void skr_pool_give_back(skr_pool *pool, void *block, size_t size) {
    void **list = list_of(pool, size);
    *(void **)block = *list;
    *list = block;
}

void *skr_pool_cut(skr_pool *pool, size_t size) {
    if (size > pool->uncut_bytes) {
        const size_t doubled = pool->slabs ? 2 * pool->slabs->size : FIRST_SLAB_BYTES;
        const size_t usual = doubled < SLAB_BYTES_MOST ? doubled : SLAB_BYTES_MOST;
        const size_t slab_size = sizeof(skr_slab) + size > usual ? sizeof(skr_slab) + size : usual;
        skr_slab *slab = skr_alloc(slab_size);
        if (!slab)
            return NULL;
        *slab = (skr_slab){pool->slabs, slab_size};
        pool->slabs = slab;
        pool->uncut = slab->bytes;
        pool->uncut_bytes = slab_size - sizeof *slab;
    }
    // Later blocks will be written at once, and a store that misses the cache holds up those after it.
    for (size_t at = 0; at < size && at < AHEAD_BYTES; at += SKR_CACHE_LINE)
        __builtin_prefetch((const void *)((uintptr_t)pool->uncut + AHEAD_BYTES + at), 1);
    pool->uncut += size;
    pool->uncut_bytes -= size;
    return pool->uncut - size;
}

void skr_pool_free(skr_pool *pool) {
    while (pool->slabs) {
        skr_slab *older = pool->slabs->older;
        skr_free(pool->slabs);
        pool->slabs = older;
    }
    *pool = (skr_pool){0};
}
