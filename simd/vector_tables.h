// The kernels that read and write tables at hashed places. vector_kernels.h includes it.
//
// Scatters are slower than plain stores, and lose updates when two lanes meet. So vectors plan where to write
// and what, and scalar code does it. The two run as a pipeline, some way apart: vector and memory units then
// work at once, a plan has left the store queue before it is read, and a large table has time to be
// prefetched.

#define STAGE static inline __attribute__((always_inline))

// In steps of LANES keys. A trip to memory takes as long as over a hundred keys do.
enum { NEAR_LAG = 64 / LANES, FAR_LAG = 160 / LANES, PREFETCH_LAG = 32 / LANES, RING = 256 };

// gcc takes a stage that only calls __builtin_prefetch to have no effect, and drops it.
STAGE void prefetch_line(const void *address) {
    __asm__ volatile("prefetcht0 %0" : : "m"(*(const char *)address));
}

typedef void stage(void *work, size_t step);

// The later stages, once `step` has been planned.
STAGE void follow(void *work, size_t step, bool far, stage *prefetch, stage *apply) {
    const size_t lag = far ? FAR_LAG : NEAR_LAG;
    if (far && step >= PREFETCH_LAG)
        prefetch(work, step - PREFETCH_LAG);
    if (step >= lag)
        apply(work, step - lag);
}

// What is left of them, once all the steps have been planned.
STAGE void drain(void *work, size_t steps, bool far, stage *prefetch, stage *apply) {
    const size_t lag = far ? FAR_LAG : NEAR_LAG;
    for (size_t step = steps > PREFETCH_LAG ? steps - PREFETCH_LAG : 0; far && step < steps; step++)
        prefetch(work, step);
    for (size_t step = steps > lag ? steps - lag : 0; step < steps; step++)
        apply(work, step);
}

typedef struct probe_pipeline {
    void *table;
    uint32_t *where, *what; // rings of planned steps
    uint32_t *missing;      // when testing: for each key, not zero once a probe has failed
    size_t row, count;      // when testing: the next key, and how many there are
} probe_pipeline;

STAGE uint32_t *in_ring(uint32_t *ring, size_t step) {
    return ring + step * LANES % RING;
}

// Loads are scarcer than arithmetic here, so one fetches the plan of two keys.
STAGE uint64_t pair_at(const uint32_t *lanes) {
    uint64_t pair;
    memcpy(&pair, lanes, sizeof pair);
    __asm__("" : "+r"(pair)); // or the compiler splits the load again
    return pair;
}

STAGE void prefetch_cells(const probe_pipeline *work, size_t step, size_t cell_bytes) {
#pragma GCC unroll 8
    for (size_t lane = 0; lane < LANES; lane += 2) {
        const uint64_t where = pair_at(in_ring(work->where, step) + lane);
        prefetch_line((const uint8_t *)work->table + (uint32_t)where * cell_bytes);
        prefetch_line((const uint8_t *)work->table + (where >> 32) * cell_bytes);
    }
}

STAGE void prefetch_words(void *work, size_t step) {
    prefetch_cells(work, step, sizeof(uint32_t));
}

STAGE void prefetch_counters(void *work, size_t step) {
    prefetch_cells(work, step, sizeof(uint64_t));
}

// `keys` of the lanes are real; the others repeat the last key.
typedef void planner(probe_pipeline *work, size_t step, vec32 places, size_t keys);

// The steps go through all the keys for one probe, then for the next.
STAGE void run_probes(probe_pipeline work, const skr_halves *halves, const skr_probe *probes,
                      size_t probe_count, bool far, planner *plan, stage *prefetch, stage *apply) {
    _Alignas(64) uint32_t where[RING], what[RING];
    work.where = where;
    work.what = what;
    const size_t count = halves->count;
    size_t step = 0;
    for (size_t n = 0; n < probe_count; n++) {
        const skr_probe probe = probes[n];
        for (size_t row = 0; row < count; row += LANES, step++) {
            plan(&work, step, places_at(halves, row, probe), count - row);
            follow(&work, step, far, prefetch, apply);
        }
    }
    drain(&work, step, far, prefetch, apply);
}

// Each call is compiled for its own kind of table.
STAGE void run_probes_over(size_t places_in_cache, probe_pipeline work, const skr_halves *halves,
                           const skr_probe *probes, size_t probe_count, planner *plan, stage *prefetch,
                           stage *apply) {
    const skr_probe last = probes[probe_count - 1];
    if (last.first + last.range > places_in_cache)
        run_probes(work, halves, probes, probe_count, true, plan, prefetch, apply);
    else
        run_probes(work, halves, probes, probe_count, false, plan, prefetch, apply);
}

STAGE void plan_bits(probe_pipeline *work, size_t step, vec32 places, size_t keys) {
    (void)keys; // repeats do a filter no harm
    store(in_ring(work->where, step), places >> 5);
    store(in_ring(work->what, step), ((vec32){0} + 1) << (places & 31));
}

typedef uint32_t filter_word __attribute__((may_alias, aligned(1)));

STAGE void apply_bits(void *context, size_t step) {
    const probe_pipeline *work = context;
    filter_word *words = work->table;
#pragma GCC unroll 8
    for (size_t lane = 0; lane < LANES; lane += 2) {
        const uint64_t where = pair_at(in_ring(work->where, step) + lane);
        const uint64_t what = pair_at(in_ring(work->what, step) + lane);
        words[(uint32_t)where] |= (uint32_t)what;
        words[where >> 32] |= (uint32_t)(what >> 32);
    }
}

static void set_bits(const skr_halves *halves, const skr_probe *probes, size_t probe_count, uint8_t *bits) {
    run_probes_over(8 * SKR_PREFETCH_FROM_BYTES, (probe_pipeline){.table = bits}, halves, probes, probe_count,
                    plan_bits, prefetch_words, apply_bits);
}

// A probe fails if none of the planned bits is set.
STAGE void check_words(void *context, size_t step) {
    probe_pipeline *work = context;
    const vec32 words = gather32(work->table, load(in_ring(work->where, step)));
    const vec32 failed = (vec32)((words & load(in_ring(work->what, step))) == 0);
    store(work->missing + work->row, load(work->missing + work->row) | failed);
    work->row = work->row + LANES < work->count ? work->row + LANES : 0;
}

STAGE void test_words(size_t places_in_cache, const skr_halves *halves, const skr_probe *probes,
                      size_t probe_count, const uint8_t *table, planner *plan, uint8_t *found) {
    _Alignas(64) uint32_t missing[SKR_HALVES_MAX];
    const size_t count = halves->count;
    for (size_t row = 0; row < count; row += LANES)
        store(missing + row, (vec32){0});
    run_probes_over(places_in_cache, (probe_pipeline){(void *)table, .missing = missing, .count = count},
                    halves, probes, probe_count, plan, prefetch_words, check_words);
    for (size_t i = 0; i < count; i++)
        found[i] = !missing[i];
}

static void test_bits(const skr_halves *halves, const skr_probe *probes, size_t probe_count,
                      const uint8_t *bits, uint8_t *found) {
    test_words(8 * SKR_PREFETCH_FROM_BYTES, halves, probes, probe_count, bits, plan_bits, found);
}

// Lanes that only repeat the last key add nothing.
STAGE void plan_additions(probe_pipeline *work, size_t step, vec32 where, vec32 what, size_t keys) {
    store(in_ring(work->where, step), where);
    store(in_ring(work->what, step), what);
    if (__builtin_expect(keys < LANES, 0))
        for (size_t lane = 0; lane < LANES; lane++)
            in_ring(work->what, step)[lane] &= -(uint32_t)(lane < keys);
}

STAGE void plan_raises(probe_pipeline *work, size_t step, vec32 places, size_t keys) {
    plan_additions(work, step, places >> 3, ((vec32){0} + 1) << (places & 7) * SKR_COUNTER_BITS, keys);
}

// `one` is the counter's lowest bit. It is dropped if all four are set.
STAGE void raise_counter(filter_word *word, uint32_t one) {
    const uint32_t counters = *word, pairs = counters & counters >> 2;
    *word = counters + (one & ~(pairs & pairs >> 1));
}

STAGE void apply_raises(void *context, size_t step) {
    const probe_pipeline *work = context;
    filter_word *words = work->table;
#pragma GCC unroll 16
    for (size_t lane = 0; lane < LANES; lane++)
        raise_counter(&words[in_ring(work->where, step)[lane]], in_ring(work->what, step)[lane]);
}

static void raise_counters(const skr_halves *halves, const skr_probe *probes, size_t probe_count,
                           uint8_t *counters) {
    run_probes_over(2 * SKR_PREFETCH_FROM_BYTES, (probe_pipeline){.table = counters}, halves, probes,
                    probe_count, plan_raises, prefetch_words, apply_raises);
}

STAGE void plan_counters(probe_pipeline *work, size_t step, vec32 places, size_t keys) {
    (void)keys;
    store(in_ring(work->where, step), places >> 3);
    store(in_ring(work->what, step), ((vec32){0} + SKR_SATURATED) << (places & 7) * SKR_COUNTER_BITS);
}

static void test_counters(const skr_halves *halves, const skr_probe *probes, size_t probe_count,
                          const uint8_t *counters, uint8_t *found) {
    test_words(2 * SKR_PREFETCH_FROM_BYTES, halves, probes, probe_count, counters, plan_counters, found);
}

STAGE void plan_signs(probe_pipeline *work, size_t step, vec32 places, size_t keys) {
    plan_additions(work, step, places >> 1, (places & 1) * 2 - 1, keys);
}

STAGE void apply_signs(void *context, size_t step) {
    const probe_pipeline *work = context;
    uint64_t *wrapping = work->table;
#pragma GCC unroll 8
    for (size_t lane = 0; lane < LANES; lane += 2) {
        const uint64_t where = pair_at(in_ring(work->where, step) + lane);
        const uint64_t what = pair_at(in_ring(work->what, step) + lane);
        wrapping[(uint32_t)where] += (uint64_t)(int32_t)what;
        wrapping[where >> 32] += (uint64_t)((int64_t)what >> 32);
    }
}

static void add_signs(const skr_halves *halves, const skr_probe *probes, size_t probe_count,
                      int64_t *counters) {
    run_probes_over(2 * SKR_PREFETCH_FROM_BYTES / sizeof *counters, (probe_pipeline){.table = counters},
                    halves, probes, probe_count, plan_signs, prefetch_counters, apply_signs);
}

// A block is 256 bits on every instruction set.
STAGE __m256i block_bits(const uint64_t *hash) {
    const __m256i multipliers = _mm256_setr_epi32((int)skr_probe_multiplier(0), (int)skr_probe_multiplier(1),
                                                  (int)skr_probe_multiplier(2), (int)skr_probe_multiplier(3),
                                                  (int)skr_probe_multiplier(4), (int)skr_probe_multiplier(5),
                                                  (int)skr_probe_multiplier(6), (int)skr_probe_multiplier(7));
    // Broadcasting straight from memory takes no vector unit.
    const __m256i low = _mm256_castps_si256(_mm256_broadcast_ss((const float *)hash));
    return _mm256_sllv_epi32(_mm256_set1_epi32(1),
                             _mm256_srli_epi32(_mm256_mullo_epi32(low, multipliers), 27));
}

typedef struct block_pipeline {
    const uint64_t *ids;
    skr_filter_block *blocks;
    size_t block_count;
    uint8_t *found;
    uint64_t *hashes; // a ring
} block_pipeline;

STAGE __m256i *block_of(const block_pipeline *work, uint64_t hash) {
    return (__m256i *)&work->blocks[skr_block_of(hash, work->block_count)];
}

STAGE uint64_t *hashes_of(const block_pipeline *work, size_t step) {
    uint64_t *hashes = work->hashes + step * LANES % RING;
    __asm__("" : "+r"(hashes)); // or gcc works out each lane's address afresh
    return hashes;
}

STAGE void prefetch_blocks(void *work, size_t step) {
#pragma GCC unroll 16
    for (size_t lane = 0; lane < LANES; lane++)
        prefetch_line(block_of(work, hashes_of(work, step)[lane]));
}

STAGE void visit_block(const block_pipeline *work, const uint64_t *hash, size_t row, bool asks) {
    __m256i *block = block_of(work, *hash);
    if (asks)
        work->found[row] = (uint8_t)_mm256_testc_si256(_mm256_loadu_si256(block), block_bits(hash));
    else
        _mm256_storeu_si256(block, _mm256_or_si256(_mm256_loadu_si256(block), block_bits(hash)));
}

STAGE void fill_blocks(void *work, size_t step) {
#pragma GCC unroll 16
    for (size_t lane = 0; lane < LANES; lane++)
        visit_block(work, hashes_of(work, step) + lane, 0, false);
}

STAGE void check_blocks(void *work, size_t step) {
#pragma GCC unroll 16
    for (size_t lane = 0; lane < LANES; lane++)
        visit_block(work, hashes_of(work, step) + lane, step * LANES + lane, true);
}

// The steps take whole vectors of ids; the few that are left go one by one.
STAGE void run_blocks(block_pipeline work, size_t count, uint64_t seed, bool asks) {
    _Alignas(64) uint64_t hashes[RING];
    work.hashes = hashes;
    const uint64_t flip = xxh3_flip(seed);
    const bool far = work.block_count * sizeof *work.blocks > SKR_PREFETCH_FROM_BYTES;
    stage *const apply = asks ? check_blocks : fill_blocks;
    for (size_t step = 0; step < count / LANES; step++) {
        prefetch_ids(work.ids + step * LANES, LANES);
        hash_step(work.ids + step * LANES, flip, hashes_of(&work, step));
        follow(&work, step, far, prefetch_blocks, apply);
    }
    drain(&work, count / LANES, far, prefetch_blocks, apply);
    for (size_t row = count - count % LANES; row < count; row++)
        visit_block(&work, &(uint64_t){skr_hash_id(work.ids[row], seed)}, row, asks);
}

static void insert_blocks(const uint64_t *ids, size_t count, uint64_t seed, skr_filter_block *blocks,
                          size_t block_count) {
    run_blocks((block_pipeline){ids, .blocks = blocks, block_count}, count, seed, false);
}

// The hashes that are kept join the ring, which moves on a step whenever they fill one. So picking and
// prefetching alternate, and memory is never left idle.
static void insert_blocks_within(const uint64_t *ids, size_t count, uint64_t seed, skr_filter_block *blocks,
                                 size_t block_count, skr_hash_range range) {
    _Alignas(64) uint64_t ring[RING + LANES];
    block_pipeline work = {ids, blocks, block_count, .hashes = ring};
    const uint64_t flip = xxh3_flip(seed);
    size_t kept = 0, steps = 0, row = 0;
    for (; row + LANES <= count; row += LANES) {
        vec64 hashes[2], are_within[2];
        vec32 marks, unused;
        prefetch_ids(ids + row, LANES);
        hash_step(ids + row, flip, (uint64_t *)hashes);
        for (size_t half = 0; half < 2; half++)
            are_within[half] = (vec64)(hashes[half] - range.least <= range.span);
        split_ids((const uint64_t *)are_within, &marks, &unused);
        const unsigned within = equal_lanes(marks, UINT32_MAX);
        keep_ids((const uint64_t *)hashes, within, ring + kept % RING);
        if (kept % RING > RING - LANES)
            memcpy(ring, ring + RING, sizeof hashes);
        kept += (size_t)__builtin_popcount(within);
        if (kept / LANES > steps)
            follow(&work, steps++, true, prefetch_blocks, fill_blocks);
    }
    drain(&work, steps, true, prefetch_blocks, fill_blocks);
    for (size_t i = steps * LANES; i < kept; i++)
        visit_block(&work, &ring[i % RING], 0, false);
    for (; row < count; row++) {
        const uint64_t hash = skr_hash_id(ids[row], seed);
        if (hash - range.least <= range.span)
            visit_block(&work, &hash, 0, false);
    }
}

static __attribute__((flatten)) unsigned insert_block(uint64_t id, uint64_t seed, skr_filter_block *blocks,
                                                      size_t block_count) {
    visit_block(&(block_pipeline){.blocks = blocks, block_count}, &(uint64_t){skr_hash_id(id, seed)}, 0,
                false);
    return 0;
}

static void query_blocks(const uint64_t *ids, size_t count, uint64_t seed, const skr_filter_block *blocks,
                         size_t block_count, uint8_t *found) {
    run_blocks((block_pipeline){ids, .blocks = (skr_filter_block *)blocks, block_count, found}, count, seed,
               true);
}
