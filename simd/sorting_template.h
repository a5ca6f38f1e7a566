// Sorting doubles; a part of values_template.h.
//
// Up to BLOCK values go through Batcher's bitonic network, in the form where every comparison puts the lesser
// value first. They are laid out as rows of vectors, and sorted down the first lane, then down the second and
// so on. That way nearly every comparison is of two whole rows, and only the last few merges cross lanes.

enum { BLOCK = 512, ROWS_LEAST = 8 };

#define UNROLLED static inline __attribute__((always_inline))

UNROLLED void order(reals *early, reals *late) {
    const reals low = lesser(*early, *late);
    *late = greater(*early, *late);
    *early = low;
}

// Compares rows that are `held` / 2 apart, then half as far, down to neighbours.
UNROLLED void halve_gaps(reals *rows, unsigned held) {
#pragma GCC unroll 3
    for (unsigned gap = held / 2; gap > 0; gap /= 2)
#pragma GCC unroll 8
        for (unsigned i = 0; i < held; i++)
            if (i & gap)
                order(&rows[i - gap], &rows[i]);
}

// The same for all the rows, down to `gap` apart. Each group of `held` stays in registers meanwhile.
UNROLLED void sweep(reals *rows, size_t count, size_t gap, unsigned held) {
    for (reals *block = rows; block < rows + count; block += held * gap)
        for (reals *first = block; first < block + gap; first++) {
            reals group[ROWS_LEAST];
#pragma GCC unroll 8
            for (unsigned i = 0; i < held; i++)
                group[i] = first[i * gap];
            halve_gaps(group, held);
#pragma GCC unroll 8
            for (unsigned i = 0; i < held; i++)
                first[i * gap] = group[i];
        }
}

// Sorts each lane of each `size` rows, in which it rises and then falls, or the reverse.
static void finish_rows(reals *rows, size_t count, size_t size) {
    for (; size >= 32 || size == 8; size /= 8)
        sweep(rows, count, size / 8, 8);
    for (; size > 1; size /= 4)
        sweep(rows, count, size / 4, 4);
}

UNROLLED void order_mirrored(reals *rows, size_t size) {
#pragma GCC unroll 4
    for (size_t i = 0; i < size / 2; i++)
        order(&rows[i], &rows[size - 1 - i]);
}

// Merges the sorted halves of each `size` of eight rows.
UNROLLED void merge_among_eight(reals *rows, unsigned size) {
#pragma GCC unroll 4
    for (unsigned first = 0; first < 8; first += size) {
        order_mirrored(rows + first, size);
        halve_gaps(rows + first, size / 2);
        halve_gaps(rows + first + size / 2, size / 2);
    }
}

typedef int64_t integers __attribute__((vector_size(sizeof(reals))));

UNROLLED integers lane_numbers(void) {
    static const int64_t rising[] = {0, 1, 2, 3, 4, 5, 6, 7};
    _Static_assert(sizeof(integers) <= sizeof rising, "each lane has a number");
    integers numbers;
    memcpy(&numbers, rising, sizeof numbers);
    return numbers;
}

// Lane i gets lane i ^ pattern. Clang makes one shuffle of the loop; gcc does so only for narrow vectors.
UNROLLED reals swapped(reals lanes, unsigned pattern) {
#ifdef __clang__
    reals result;
    for (unsigned lane = 0; lane < REALS; lane++)
        result[lane] = lanes[lane ^ pattern];
    return result;
#else
    return __builtin_shuffle(lanes, lane_numbers() ^ pattern);
#endif
}

// The lanes whose numbers have that bit come from `set`.
UNROLLED reals blended(reals clear, reals set, unsigned bit) {
    const integers takes_set = (lane_numbers() & bit) != 0;
    return (reals)(((integers)clear & ~takes_set) | ((integers)set & takes_set));
}

UNROLLED reals halve_lane_gaps(reals lanes, unsigned width) {
#pragma GCC unroll 2
    for (unsigned gap = width / 2; gap > 0; gap /= 2) {
        const reals partners = swapped(lanes, gap);
        lanes = blended(lesser(lanes, partners), greater(lanes, partners), gap);
    }
    return lanes;
}

// Merges the sorted halves of each `width` lanes.
UNROLLED void merge_lanes(reals *rows, size_t count, unsigned width) {
    for (reals *early = rows, *late = rows + count - 1; early < late; early++, late--) {
        reals low = *early, high = swapped(*late, width - 1);
        order(&low, &high);
        *early = halve_lane_gaps(blended(low, high, width / 2), width / 2);
        *late = halve_lane_gaps(swapped(blended(high, low, width / 2), width - 1), width / 2);
    }
    finish_rows(rows, count, count);
}

static void sort_block(double *values, size_t count) {
    reals rows[BLOCK / REALS];
    size_t row_count = ROWS_LEAST;
    while (row_count * REALS < count)
        row_count *= 2;
    for (size_t row = count / REALS; row < row_count; row++)
        rows[row] = INFINITY + (reals){0};
    memcpy(rows, values, count * sizeof *values);
    for (reals *eight = rows; eight < rows + row_count; eight += 8) {
#pragma GCC unroll 8
        for (size_t row = 0; row < 8; row++)
            eight[row] += 0.0; // which turns -0 into 0
        merge_among_eight(eight, 2);
        merge_among_eight(eight, 4);
        merge_among_eight(eight, 8);
    }
    for (size_t size = 16; size <= row_count; size *= 2) {
        for (size_t first = 0; first < row_count; first += size)
            order_mirrored(rows + first, size);
        finish_rows(rows, row_count, size / 2);
    }
#pragma GCC unroll 3
    for (unsigned width = 2; width <= REALS; width *= 2)
        merge_lanes(rows, row_count, width);
    for (size_t lane = 0, first = 0; first < count; lane++, first += row_count) {
        const size_t length = count - first < row_count ? count - first : row_count;
#pragma GCC unroll 4
        for (size_t row = 0; row < length; row++)
            values[first + row] = rows[row][lane];
    }
}

// Puts the values that are below the limit first, without a branch, and says how many they are.
static size_t put_lower_first(double *values, size_t count, double limit) {
    size_t lower = 0;
    for (size_t i = 0; i < count; i++) {
        const double value = values[i] + 0;
        values[i] = values[lower];
        values[lower] = value;
        lower += value < limit;
    }
    return lower;
}

// The median of a sample whose places follow no pattern of the values.
static double pivot_of(const double *values, size_t count) {
    double sample[15];
    for (uint64_t i = 0; i < 15; i++)
        sample[i] = values[skr_hash_id(i, count) % count];
    sort_block(sample, 15);
    return sample[7];
}

// More values are first divided, as by quicksort. Only the smaller part recurses.
static void sort_values(double *values, size_t count) { // NOLINT(misc-no-recursion)
    while (count > BLOCK) {
        const double pivot = pivot_of(values, count);
        size_t lower = put_lower_first(values, count, pivot);
        if (lower > count / 2) {
            sort_values(values + lower, count - lower);
            count = lower;
            continue;
        }
        if (lower == 0) // the pivot is the least, and its equals need no sorting
            lower = put_lower_first(values, count, nextafter(pivot, INFINITY));
        else
            sort_values(values, lower);
        values += lower;
        count -= lower;
    }
    if (count > 0)
        sort_block(values, count);
}
