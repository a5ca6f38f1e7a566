// Writers publish while readers query. These use plain threads, which ThreadSanitizer understands.
#include "tests/support/sketches.h"

#include <pthread.h>
#include <sketchrate/shared.h>
#include <stdatomic.h>

enum { WRITERS = 3, READERS = 2, ROUNDS = 60, KEYS_A_ROUND = 500, SEED = 9 };

typedef struct scene {
    const char *spec;
    skr_shared *shared;
    atomic_uint next_writer, writers_done, faults;
    atomic_uint rounds_published[WRITERS];
} scene;

static uint64_t first_key(unsigned writer, unsigned round) {
    return ((uint64_t)writer * ROUNDS + round) * KEYS_A_ROUND;
}

static void *write_rounds(void *context) {
    scene *all = context;
    const unsigned writer = all->next_writer++;
    skr_sketch *local;
    bool fine = skr_sketch_create(all->spec, SKR_KEY_INTEGER, SEED, &local, NULL) == SKR_OK;
    for (unsigned round = 0; fine && round < ROUNDS; round++) {
        uint64_t ids[KEYS_A_ROUND];
        for (size_t i = 0; i < KEYS_A_ROUND; i++)
            ids[i] = first_key(writer, round) + i;
        fine = skr_sketch_update(local, &(skr_batch){.count = KEYS_A_ROUND, .ids = ids}, NULL) == SKR_OK &&
               skr_shared_publish(all->shared, local, NULL) == SKR_OK;
        all->rounds_published[writer] = round + 1;
    }
    all->faults += !fine;
    all->writers_done++;
    skr_sketch_destroy(local);
    return NULL;
}

// A snapshot must hold whatever was published before it was taken.
static void *read_until_done(void *context) {
    scene *all = context;
    do {
        const unsigned rounds = all->rounds_published[0];
        skr_sketch *snapshot;
        skr_answer answer;
        bool fine = skr_shared_snapshot(all->shared, &snapshot, NULL) == SKR_OK &&
                    skr_sketch_answer(snapshot, NULL, &answer, NULL) == SKR_OK &&
                    skr_sketch_records(snapshot) >= (uint64_t)rounds * KEYS_A_ROUND;
        if (fine && rounds && snapshot->type->contains)
            fine = skr_sketch_lookup(snapshot, first_key(0, rounds) - 1, NULL, &answer, NULL) == SKR_OK &&
                   answer.estimate == 1;
        all->faults += !fine;
        skr_sketch_destroy(snapshot);
    } while (all->writers_done < WRITERS);
    return NULL;
}

TEST(shared, publications_add_up_to_the_one_stream_sketch) {
    static const char *const specs[] = {"bloom:bits=1e6,k=2", "bloom-blocked:memory=64KiB",
                                        "fm:hashes=64",       "hll:memory=4KiB",
                                        "pcsa:memory=4KiB",   "ams-linear:memory=8KiB"};
    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        scene all = {.spec = specs[i]};
        REQUIRE_OK(skr_shared_create(all.spec, SKR_KEY_INTEGER, SEED, &all.shared, &test_error));
        pthread_t threads[READERS + WRITERS];
        for (size_t j = 0; j < READERS + WRITERS; j++)
            REQUIRE(!pthread_create(&threads[j], NULL, j < READERS ? read_until_done : write_rounds, &all),
                    "a thread");
        for (size_t j = 0; j < READERS + WRITERS; j++)
            pthread_join(threads[j], NULL);
        CHECK(all.faults == 0, "%s: %u faults", all.spec, all.faults);

        skr_sketch *alone = test_sketch(all.spec, SEED), *snapshot;
        test_update_range(alone, 0, first_key(WRITERS, 0));
        REQUIRE_OK(skr_shared_snapshot(all.shared, &snapshot, &test_error));
        CHECK(test_same_state(alone, snapshot), "%s has the state of one stream", all.spec);
        CHECK(skr_sketch_records(snapshot) == skr_sketch_records(alone), "%s counts every record once",
              all.spec);
        skr_sketch_destroy(alone);
        skr_sketch_destroy(snapshot);
        skr_shared_destroy(all.shared);
    }
}

TEST(shared, a_sketch_that_is_not_one_array_or_does_not_match_is_refused) {
    skr_shared *shared;
    CHECK_FAILS(skr_shared_create("ams", SKR_KEY_INTEGER, 1, &shared, &test_error), SKR_UNSUPPORTED,
                "ams cannot");
    REQUIRE_OK(skr_shared_create("hll", SKR_KEY_INTEGER, 1, &shared, &test_error));
    skr_sketch *other = test_sketch("hll", 2);
    CHECK_FAILS(skr_shared_publish(shared, other, &test_error), SKR_MISMATCH, "seed");
    skr_sketch_destroy(other);
    skr_shared_destroy(shared);
}
