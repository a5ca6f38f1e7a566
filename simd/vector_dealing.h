// The distinct counters' kernels, for vector_kernels.h. The instruction set's file also defines:
//
//     split_hashes()         the halves of LANES hashes
//     zero_lanes()           a bit for each lane that is 0
//     gather_at_bytes()      32-bit words by byte offset

// All ones in the lanes that stand for `first` up to `count`.
static inline vec32 lanes_before(size_t first, size_t count) {
    static const uint32_t numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return (vec32)(load(numbers) < (uint32_t)(count - first));
}

// AVX2 cannot count leading zeros, but a float's exponent does so for 24 bits. A hash with more is rare
// enough to send its whole batch the scalar way.
static void deal(const uint64_t hashes[SKR_DEALT_MAX], size_t count, skr_dealing dealing, skr_dealt *dealt) {
    typedef int32_t integers __attribute__((vector_size(sizeof(vec32))));
    typedef float floats __attribute__((vector_size(sizeof(vec32))));
    const uint32_t slot_mask = (1U << dealing.slot_bits) - 1;
    vec32 least_leading = ~(vec32){0};
    for (size_t i = 0; i < count; i += LANES) {
        vec32 low, high;
        split_hashes(hashes + i, &low, &high);
        const vec32 slots = multiply_high(low << (32 - dealing.low_bits), dealing.slots), leading = high >> 8;
        const vec32 octaves = 127 + 23 - ((vec32) __builtin_convertvector((integers)leading, floats) >> 23);
        least_leading = min32(least_leading, leading | ~lanes_before(i, count));
        store(dealt->registers + i, slots >> dealing.slot_bits);
        store(dealt->ranks + i, (octaves << dealing.slot_bits) + (slots & slot_mask) + 1);
    }
    if (zero_lanes(least_leading))
        skr_deal_each(hashes, count, dealing, dealt);
}

static void find_news(const skr_dealt *dealt, size_t count, const uint8_t *packed, uint64_t *news) {
    for (size_t i = 0; i < count; i += LANES) {
        const vec32 wanted = lanes_before(i, count);
        const vec32 indexes = load(dealt->registers + i) & wanted, ranks = load(dealt->ranks + i);
        const vec32 bits = gather_at_bytes(packed, indexes * 7 / 2) >> indexes % 2 * 4;
        const vec32 above = (bits >> SKR_PACKED_DEPTH & 0xFF) - ranks; // wraps if the rank is a new top
        const vec32 hole = (bits & SKR_PACKED_HOLES) >> min32(above - 1, (vec32){0} + SKR_PACKED_DEPTH);
        news[i / 64] |= (uint64_t)zero_lanes(~((hole | above >> 31) & wanted) & 1) << i % 64;
    }
}

// Each pair of registers is seven bytes, and each 64-bit lane takes one pair.
static inline vec32 load_packed(const uint8_t *packed) {
    vec64 pairs;
    for (size_t lane = 0; lane < LANES / 2; lane++) {
        uint64_t pair;
        memcpy(&pair, packed + 7 * lane, sizeof pair);
        pairs[lane] = pair;
    }
    return (vec32)((pairs & UINT32_MAX) | pairs >> SKR_PACKED_BITS << 32) & ((1U << SKR_PACKED_BITS) - 1);
}

static inline vec32 holes_below(vec32 registers, vec32 tops) {
    const vec32 rises = min32(tops - (registers >> SKR_PACKED_DEPTH), (vec32){0} + SKR_PACKED_DEPTH + 1);
    return (registers << rises | ((((vec32){0} + 1) << rises) - 1) >> 1) & SKR_PACKED_HOLES;
}

static void merge_packed(uint8_t *into, const uint8_t *from, size_t count) {
    size_t i = 0;
    for (; i + LANES < count; i += LANES) { // a load takes one byte of the register after
        uint8_t *target = into + i / 2 * 7;
        const vec32 a = load_packed(target), b = load_packed(from + i / 2 * 7);
        const vec32 tops = (a + b - min32(a, b)) >> SKR_PACKED_DEPTH;
        const vec64 united =
            (vec64)(tops << SKR_PACKED_DEPTH | (holes_below(a, tops) & holes_below(b, tops)));
        const vec64 pairs = (united & UINT32_MAX) | united >> 32 << SKR_PACKED_BITS;
        for (size_t lane = 0; lane < LANES / 2; lane++)
            memcpy(target + 7 * lane, &(uint64_t){pairs[lane]}, lane + 1 < LANES / 2 ? 8 : 7);
    }
    skr_merge_each_packed(into, from, i, count);
}
