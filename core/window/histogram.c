#include "core/window/histogram.h"

#include <string.h>

enum { LEVELS_MAX = 64 };

// Level j has the buckets of 2^j ones. Written in binary, total + r - 1 spells out their numbers: a level
// below the top has r - 1 buckets plus its bit, and the bits from the top level up are r - 1 plus its
// buckets.
typedef struct level_sizes {
    uint64_t digits;
    unsigned r, top;
} level_sizes;

static unsigned highest_bit(uint64_t number) {
    return 63 - (unsigned)__builtin_clzll(number);
}

static level_sizes level_sizes_of(uint64_t total, unsigned r) {
    const uint64_t digits = total + r - 1;
    if (total <= r)
        return (level_sizes){digits, r, 0};
    const unsigned shift = highest_bit(digits) - highest_bit(r);
    return (level_sizes){digits, r, shift - (digits >> shift < r)};
}

static size_t buckets_at(level_sizes s, unsigned level) {
    return level < s.top ? s.r - 1 + (s.digits >> level & 1) : (s.digits >> level) - (s.r - 1);
}

// The next two take a level up to the top.
static uint64_t ones_below(level_sizes s, unsigned level) {
    const uint64_t mask = (UINT64_C(1) << level) - 1;
    return (s.r - 1) * mask + (s.digits & mask);
}

static size_t buckets_below(level_sizes s, unsigned level) {
    return (size_t)(s.r - 1) * level + (size_t)__builtin_popcountll(s.digits & ((UINT64_C(1) << level) - 1));
}

static size_t buckets_of(level_sizes s) {
    return buckets_below(s, s.top) + buckets_at(s, s.top);
}

size_t skr_histogram_buckets(uint64_t total, unsigned r) {
    return buckets_of(level_sizes_of(total, r));
}

size_t skr_histogram_room(uint64_t total, unsigned r) {
    const size_t full_levels = (size_t)r * (level_sizes_of(total, r).top + 1);
    return total < full_levels ? total : full_levels;
}

// The newest one of the top level is in the window, and so are the ones of all the levels below.
size_t skr_histogram_most_room(const skr_clock *clock, unsigned r) {
    const uint64_t ones = clock->by_time ? SKR_WINDOW_COUNT_MAX : clock->window;
    const size_t full_levels = (size_t)r * (highest_bit((ones - 1) / (r - 1) + 1) + 1);
    return ones < full_levels ? ones : full_levels;
}

// A larger r sometimes needs a level less, so try each number of levels.
unsigned skr_histogram_r_within(const skr_clock *clock, uint64_t room) {
    for (uint64_t levels = 1; room / levels > 2 && levels < LEVELS_MAX; levels++) {
        const unsigned r =
            room / levels < SKR_HISTOGRAM_R_MAX ? (unsigned)(room / levels) : SKR_HISTOGRAM_R_MAX;
        if (skr_histogram_most_room(clock, r) <= room)
            return r;
    }
    return 2;
}

// Copies every 2^shift-th of the last `from_end` stamps, `most` at most, and says how many.
static inline size_t copy_spaced(uint64_t *to, const uint64_t *end, size_t from_end, unsigned shift,
                                 size_t most) {
    const size_t available = ((from_end - 1) >> shift) + 1, count = available < most ? available : most;
    const uint64_t *from = end - from_end;
    if (shift == 0 && count > 2)
        memmove(to, from, count * sizeof *to);
    else
        for (size_t i = 0; i < count; i++)
            to[i] = from[i << shift];
    return count;
}

// Adds ones during which no bucket leaves. A bucket is known by its age, the number of ones after its newest.
// Each new bucket takes the stamp of an old one that lies no earlier in the array, or of a new one.
static void join_run(skr_histogram *histogram, unsigned r, const uint64_t *stamps, size_t count) {
    const level_sizes before = level_sizes_of(histogram->total, r),
                      after = level_sizes_of(histogram->total + count, r);
    const unsigned highest_change = highest_bit(before.digits ^ after.digits);
    const unsigned first_level = highest_change < after.top ? highest_change : after.top;
    unsigned old_level = first_level < before.top ? first_level : before.top;
    uint64_t *old_level_end = histogram->stamps + buckets_of(before) - buckets_below(before, old_level);
    uint64_t *next = first_level == old_level ? old_level_end : histogram->stamps;

    for (unsigned level = first_level + 1; level-- > 0;) {
        const uint64_t newest_age = ones_below(after, level);
        size_t left = buckets_at(after, level);
        if (level == first_level && level == old_level) // it only gains buckets
            left -= buckets_at(before, level);
        for (size_t taken; left; left -= taken, next += taken) {
            const uint64_t age = newest_age + ((uint64_t)(left - 1) << level);
            if (age < count) {
                taken = copy_spaced(next, stamps + count, age + 1, level, left);
                continue;
            }
            while (ones_below(before, old_level) > age - count)
                old_level_end += buckets_at(before, --old_level);
            const size_t from_end = 1 + ((age - count - ones_below(before, old_level)) >> old_level);
            taken = copy_spaced(next, old_level_end, from_end, level - old_level, left);
        }
    }
    histogram->total += count;
}

skr_histogram skr_histogram_within(const skr_histogram *histogram, unsigned r, uint64_t now, uint64_t span) {
    const level_sizes s = level_sizes_of(histogram->total, r);
    skr_histogram kept = *histogram;
    for (unsigned level = s.top + 1; level-- > 0 && kept.total && now - *kept.stamps >= span;)
        for (size_t left = buckets_at(s, level); left && now - *kept.stamps >= span; left--) {
            kept.stamps++;
            kept.room--;
            kept.total -= UINT64_C(1) << level;
        }
    return kept;
}

static inline void expire(skr_histogram *histogram, unsigned r, uint64_t now, uint64_t window) {
    if (!histogram->total || now - histogram->stamps[0] < window)
        return;
    const skr_histogram kept = skr_histogram_within(histogram, r, now, window);
    memmove(histogram->stamps, kept.stamps, skr_histogram_buckets(kept.total, r) * sizeof *kept.stamps);
    histogram->total = kept.total;
}

// Each full level from the lowest up loses its oldest stamp, as the two oldest buckets become one.
void skr_histogram_add_one(skr_histogram *histogram, unsigned r, uint64_t window, uint64_t stamp) {
    expire(histogram, r, stamp, window);
    const level_sizes s = level_sizes_of(histogram->total++, r);
    const size_t buckets = buckets_of(s);
    unsigned full = 0;
    while (full <= s.top && buckets_at(s, full) == r)
        full++;
    uint64_t *next = histogram->stamps + buckets - (size_t)full * r;
    for (unsigned joined = 1; joined <= full; joined++, next += r - 1)
        memmove(next, next + joined, (r - 1) * sizeof *next);
    *next = stamp;
}

// Drops the buckets that the first of the ones outlives, and says how many can join before another leaves.
static inline size_t start_run(skr_histogram *histogram, unsigned r, uint64_t window, const uint64_t *stamps,
                               size_t count) {
    expire(histogram, r, stamps[0], window);
    // Joining only makes the oldest stamp newer, so no bucket leaves before this one would.
    const uint64_t oldest = histogram->total ? histogram->stamps[0] : stamps[0];
    size_t run = count;
    if (stamps[count - 1] - oldest >= window)
        for (run = 1; stamps[run] - oldest < window;)
            run++;
    return run;
}

// Grows by whole levels, so that it seldom has to.
static skr_status make_room(skr_histogram *histogram, uint64_t total, unsigned r, size_t most,
                            skr_error *error) {
    const size_t wanted = (size_t)r * (level_sizes_of(total, r).top + 1),
                 room = wanted < most ? wanted : most;
    if (room <= histogram->room)
        return SKR_OK;
    uint64_t *larger = skr_resize(histogram->stamps, histogram->room * sizeof *larger, room * sizeof *larger);
    if (!larger)
        return SKR_OUT_OF_MEMORY(error);
    histogram->stamps = larger;
    histogram->room = room;
    return SKR_OK;
}

// Room is made for each run, so that the size does not depend on how the stream was cut into batches.
skr_status skr_histogram_grow_and_add(skr_histogram *histogram, unsigned r, const skr_clock *clock,
                                      const uint64_t *stamps, size_t count, skr_error *error) {
    const size_t most_room = skr_histogram_most_room(clock, r);
    for (size_t run; count; stamps += run, count -= run) {
        run = start_run(histogram, r, clock->window, stamps, count);
        if (histogram->room < most_room)
            SKR_TRY(make_room(histogram, histogram->total + run, r, most_room, error));
        join_run(histogram, r, stamps, run);
    }
    return SKR_OK;
}

skr_tally skr_histogram_count(const skr_histogram *histogram, unsigned r, uint64_t now, uint64_t span) {
    const uint64_t total = skr_histogram_within(histogram, r, now, span).total;
    const uint64_t oldest = UINT64_C(1) << level_sizes_of(total, r).top, estimate = total - oldest / 2;
    return (skr_tally){(double)estimate, (double)(total - (oldest - 1)), (double)total};
}

void skr_histogram_draw(const skr_histogram *histogram, unsigned r, const skr_clock *clock,
                        skr_drawing *drawing) {
    const skr_histogram kept = skr_histogram_within(histogram, r, clock->now, clock->window);
    const level_sizes sizes = level_sizes_of(kept.total, r);
    const double unit = clock->by_time ? 1e9 : 1;
    drawing->legend = (skr_drawing_legend){.parts = "buckets, oldest first",
                                           {"size", clock->by_time ? "age in seconds" : "age"}};
    const uint64_t *stamp = kept.stamps;
    for (unsigned level = sizes.top + 1; level-- > 0;)
        for (size_t left = buckets_at(sizes, level); left; left--)
            skr_draw(drawing, (skr_drawn_part){.numbers = {(double)(UINT64_C(1) << level),
                                                           (double)(clock->now - *stamp++) / unit}});
}

void skr_histogram_save(const skr_histogram *histogram, unsigned r, const skr_clock *clock,
                        skr_writer *writer) {
    const skr_histogram kept = skr_histogram_within(histogram, r, clock->now, clock->window);
    skr_put_varint(writer, kept.total);
    uint64_t newer = clock->now;
    for (size_t i = skr_histogram_buckets(kept.total, r); i-- > 0; newer = kept.stamps[i])
        skr_put_varint(writer, newer - kept.stamps[i]);
}

skr_status skr_histogram_load_total(uint64_t *total, unsigned r, const skr_clock *clock, skr_reader *reader,
                                    skr_error *error) {
    *total = skr_get_varint(reader);
    if (*total > (clock->by_time ? SKR_WINDOW_COUNT_MAX / 2 : clock->now))
        return SKR_DAMAGED(error, "a histogram counts more ones than there were records");
    const size_t buckets = skr_histogram_buckets(*total, r);
    if (buckets > reader->left || buckets > skr_histogram_most_room(clock, r))
        return SKR_DAMAGED(error, "a histogram has too many buckets");
    return SKR_OK;
}

skr_status skr_histogram_load_stamps(skr_histogram *histogram, unsigned r, const skr_clock *clock,
                                     skr_reader *reader, skr_error *error) {
    const level_sizes s = level_sizes_of(histogram->total, r);
    size_t index = buckets_of(s);
    uint64_t stamp = clock->now, least_gap = 0;
    for (unsigned level = 0; level <= s.top; level++)
        for (size_t left = buckets_at(s, level); left; left--) {
            const uint64_t gap = skr_get_varint(reader);
            if (gap < least_gap || gap >= stamp || clock->now - (stamp - gap) >= clock->window)
                return SKR_DAMAGED(error, "a bucket overlaps another, or lies outside the window");
            histogram->stamps[--index] = stamp -= gap;
            least_gap = clock->by_time ? 0 : UINT64_C(1) << level;
        }
    return SKR_OK;
}

skr_status skr_histogram_load(skr_histogram *histogram, unsigned r, const skr_clock *clock,
                              skr_reader *reader, skr_error *error) {
    uint64_t total;
    SKR_TRY(skr_histogram_load_total(&total, r, clock, reader, error));
    if (total == 0)
        return SKR_OK;
    SKR_TRY(make_room(histogram, total, r, skr_histogram_most_room(clock, r), error));
    histogram->total = total;
    return skr_histogram_load_stamps(histogram, r, clock, reader, error);
}
