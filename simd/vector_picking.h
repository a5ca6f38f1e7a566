// Picks one shard's ids out of a chunk. vector_kernels.h includes it, and needs for it
//
//     split_ids()            the low and the high halves of LANES ids
//     equal_lanes()          a bit for each lane that has the number
//     keep_ids()             stores those of LANES ids whose bit is set, and may write all LANES places
//     keep_rows()            the same for the row numbers from `first` on

static size_t pick_shard(const uint64_t *ids, size_t count, unsigned shard, unsigned shards, uint64_t *picked,
                         uint32_t *rows) {
    size_t kept = 0, i = 0;
    for (; i + LANES <= count; i += LANES) {
        vec32 low, high;
        prefetch_ids_early(ids + i, LANES);
        split_ids(ids + i, &low, &high);
        const vec32 folded = low ^ high * SKR_SHARD_FOLD;
        const vec32 mixed = (folded ^ folded >> 15) * SKR_SHARD_MIX;
        const unsigned marks = equal_lanes((mixed >> 16) * shards >> 16, shard);
        keep_ids(ids + i, marks, picked + kept);
        if (rows)
            keep_rows((uint32_t)i, marks, rows + kept);
        kept += (size_t)__builtin_popcount(marks);
    }
    return skr_pick_rest(ids, i, count, shard, shards, picked, rows, kept);
}
