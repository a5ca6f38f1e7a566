#include "core/window/histogram.h"
#include "tests/core/window/streams.h"

#include <stdlib.h>

// DGIM as the lectures give it, a one at a time. Buckets are oldest first.
typedef struct textbook {
    size_t count;
    uint64_t stamps[1024], sizes[1024];
} textbook;

static void drop_bucket(textbook *book, size_t index) {
    book->count--;
    memmove(book->stamps + index, book->stamps + index + 1, (book->count - index) * sizeof(uint64_t));
    memmove(book->sizes + index, book->sizes + index + 1, (book->count - index) * sizeof(uint64_t));
}

static void textbook_add(textbook *book, unsigned r, uint64_t window, uint64_t stamp) {
    while (book->count && stamp - book->stamps[0] >= window)
        drop_bucket(book, 0);
    book->stamps[book->count] = stamp;
    book->sizes[book->count++] = 1;
    for (size_t newest = book->count - 1; newest >= r && book->sizes[newest - r] == book->sizes[newest];) {
        newest -= r;
        drop_bucket(book, newest);
        book->sizes[newest] *= 2;
    }
}

static bool same_buckets(const skr_histogram *histogram, unsigned r, const textbook *book) {
    uint64_t total = 0;
    for (size_t i = 0; i < book->count; i++)
        total += book->sizes[i];
    return histogram->total == total && skr_histogram_buckets(total, r) == book->count &&
           book->count <= skr_histogram_room(total, r) &&
           memcmp(histogram->stamps, book->stamps, book->count * sizeof(uint64_t)) == 0;
}

TEST(histogram, runs_and_single_ones_give_the_textbook_buckets) {
    for (uint64_t seed = 0; seed < 300; seed++) {
        skr_random random = {seed};
        const unsigned r = 2 + (unsigned)skr_random_below(&random, seed % 2 ? 3 : 40);
        const skr_clock clock = {1 + skr_random_below(&random, 2ULL << seed % 14), .by_time = seed % 3 == 0};
        const size_t room = skr_histogram_most_room(&clock, r);
        skr_histogram by_runs = {0}, by_ones = {.stamps = malloc(room * sizeof(uint64_t)), .room = room};
        textbook book = {0};
        bool same = by_ones.stamps;
        for (uint64_t run = 0, stamp = 1; same && run < 100; run++) {
            uint64_t stamps[SKR_BATCH_MAX];
            const size_t count = 1 + skr_random_below(&random, 1ULL << run % 10);
            const uint64_t gaps = 1ULL << skr_random_below(&random, 3) * skr_random_below(&random, 3);
            for (size_t i = 0; i < count; i++) {
                stamps[i] = stamp += !clock.by_time + skr_random_below(&random, gaps);
                textbook_add(&book, r, clock.window, stamp);
                skr_histogram_add_one(&by_ones, r, clock.window, stamp);
            }
            same = skr_histogram_grow_and_add(&by_runs, r, &clock, stamps, count, NULL) == SKR_OK &&
                   same_buckets(&by_runs, r, &book) && same_buckets(&by_ones, r, &book) && book.count <= room;
        }
        CHECK(same, "seed %d, r = %u", (int)seed, r);
        skr_free(by_runs.stamps);
        free(by_ones.stamps);
    }
}

TEST(histogram, its_room_does_not_depend_on_the_batches) {
    enum { R = 4, COUNT = 500 };
    const skr_clock clock = {.window = 1000};
    uint64_t stamps[COUNT];
    skr_histogram at_once = {0}, by_ones = {0};
    for (size_t i = 0; i < COUNT; i++) {
        stamps[i] = 1 + 50 * i; // 20 in the window
        CHECK(skr_histogram_grow_and_add(&by_ones, R, &clock, &stamps[i], 1, NULL) == SKR_OK, "one %zu", i);
    }
    CHECK(skr_histogram_grow_and_add(&at_once, R, &clock, stamps, COUNT, NULL) == SKR_OK, "all");
    CHECK(at_once.room == by_ones.room, "%zu against %zu", (size_t)at_once.room, (size_t)by_ones.room);
    skr_free(at_once.stamps);
    skr_free(by_ones.stamps);
}

TEST(histogram, a_budget_buys_the_largest_r_that_fits) {
    const skr_clock clock = {.window = 5000};
    for (uint64_t room = 26; room < 5000; room += 1 + room / 20) {
        unsigned best = 2;
        for (unsigned r = 2; r <= room; r++)
            best = skr_histogram_most_room(&clock, r) <= room ? r : best;
        CHECK(skr_histogram_r_within(&clock, room) == best, "room %d", (int)room);
    }
}
