// The split-block Bloom filter (after Putze, Sanders and Singler, 2007).
//
// A key picks one block of eight 32-bit words and sets a bit in each, so it costs one cache line and one
// vector operation. Blocks fill unevenly, so it takes more bits than `bloom` to reach the same rate.
#include "core/membership/filter.h"

static const skr_param params[] = {SKR_FILTER_SIZE_PARAMS("bits", "bits in all, rounded up to blocks of 256"),
                                   {0}};

static size_t block_count(const skr_filter *filter) {
    return filter->shape.places / SKR_BLOCK_BITS;
}

static skr_status update(void *state, const skr_batch *batch, skr_error *error) {
    (void)error;
    skr_filter *filter = state;
    filter->kernels->insert_blocks(batch->ids, batch->count, filter->seed, (skr_filter_block *)filter->cells,
                                   block_count(filter));
    return SKR_OK;
}

static skr_status add_id(void *state, uint64_t id) {
    skr_filter *filter = state;
    return (skr_status)filter->kernels->insert_block(id, filter->seed, (skr_filter_block *)filter->cells,
                                                     block_count(filter));
}

// The least hash that lands in that place's block or a later one; 2^64 past the last.
static __uint128_t least_hash_from(const skr_filter *filter, uint64_t place) {
    const size_t blocks = block_count(filter), block = place / SKR_BLOCK_BITS;
    return block < blocks ? (((__uint128_t)block << 64) + blocks - 1) / blocks : (__uint128_t)1 << 64;
}

static void update_range(void *state, const skr_batch *batch, skr_cell_range range) {
    skr_filter *filter = state;
    const skr_filter_part own = skr_filter_range(filter->shape, range);
    const __uint128_t least = least_hash_from(filter, own.first),
                      end = least_hash_from(filter, own.first + own.size);
    if (least < end)
        filter->kernels->insert_blocks_within(batch->ids, batch->count, filter->seed,
                                              (skr_filter_block *)filter->cells, block_count(filter),
                                              (skr_hash_range){(uint64_t)least, (uint64_t)(end - least - 1)});
}

static void contains(const void *state, const uint64_t *ids, size_t count, uint8_t *found) {
    const skr_filter *filter = state;
    filter->kernels->query_blocks(ids, count, filter->seed, (const skr_filter_block *)filter->cells,
                                  block_count(filter), found);
}

enum { COUNTED_BLOCKS = 64 };

static skr_status answer(const void *state, const skr_span *last, skr_answer *result, skr_error *error) {
    (void)last, (void)error;
    const skr_filter *filter = state;
    const skr_filter_block *blocks = (const skr_filter_block *)filter->cells;
    uint64_t filled = 0;
    double passing = 0; // patterns of a bit a word, of which a block has 32^8
    uint32_t ones[COUNTED_BLOCKS * SKR_BLOCK_WORDS] = {0};
    for (size_t first = 0; first < block_count(filter); first += COUNTED_BLOCKS) {
        const size_t count =
            block_count(filter) - first < COUNTED_BLOCKS ? block_count(filter) - first : COUNTED_BLOCKS;
        const uint32_t *words = (const uint32_t *)(blocks + first);
        uint32_t sum = 0;
        for (size_t i = 0; i < count * SKR_BLOCK_WORDS; i++)
            sum += ones[i] = skr_filter_ones(words[i]);
        int64_t patterns = 0;
        for (const uint32_t *of = ones; of < ones + count * SKR_BLOCK_WORDS; of += SKR_BLOCK_WORDS)
            patterns += (int64_t)(of[0] * of[1] * of[2] * of[3]) * (of[4] * of[5] * of[6] * of[7]);
        filled += sum;
        passing += (double)patterns;
    }
    skr_filter_answer(filter->shape, filled, passing * 0x1p-40 / (double)block_count(filter), result);
    return SKR_OK;
}

const skr_sketch_type skr_bloom_blocked = {
    .version = SKR_TYPE_VERSION,
    .name = "bloom-blocked",
    .task = "membership",
    .summary = "split-block Bloom filter: one vector operation a key",
    .params = params,
    .resolve = skr_filter_resolve,
    .create = skr_filter_create,
    .destroy = skr_free,
    .update = update,
    .answer = answer,
    .bytes = skr_filter_bytes,
    .cells = skr_filter_cells,
    .contains = contains,
    .theory = skr_filter_theory,
};

const skr_extension skr_bloom_blocked_extension = {
    .add_id = add_id, .update_range = update_range, .has_quick_ranges = true, .draw = skr_filter_draw};
