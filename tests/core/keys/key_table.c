#include "core/keys/key_table.h"

#include "core/base/memory.h"
#include "core/codec.h"
#include "tests/support/test.h"

enum { KEYS = 300, LONGEST = 60 };

// Key n is n % LONGEST bytes of padding, then its number. `held[n]` is its data, or 0 if it is absent.
typedef struct model {
    skr_key_table table;
    uint8_t bytes[KEYS][LONGEST + 2];
    uint64_t held[KEYS];
} model;

static skr_bytes key_of(model *m, size_t n) {
    const size_t padding = n % LONGEST;
    memset(m->bytes[n], 0xFF, padding);
    memcpy(m->bytes[n] + padding, &(uint16_t){(uint16_t)n}, 2);
    return (skr_bytes){m->bytes[n], padding + 2};
}

static uint64_t id_of(model *m, size_t n) {
    const skr_bytes key = key_of(m, n);
    return m->table.shape.has_keys ? skr_key_id(key.data, key.length) : n;
}

static bool agrees(model *m, const skr_key_table *table) {
    uint32_t count = 0;
    for (size_t n = 0; n < KEYS; n++) {
        const uint32_t entry = skr_key_table_find(table, id_of(m, n));
        if ((entry != SKR_NO_ENTRY) != (m->held[n] != 0))
            return false;
        if (entry == SKR_NO_ENTRY)
            continue;
        const skr_bytes got = skr_key_table_key(table, entry), key = key_of(m, n);
        if (entry >= table->count || *(uint64_t *)skr_key_table_data(table, entry) != m->held[n] ||
            (table->shape.has_keys &&
             (got.length != key.length || memcmp(got.data, key.data, key.length) != 0)))
            return false;
        count++;
    }
    return count == table->count && skr_key_table_bytes(table) <= skr_table_shape_bytes(table->shape);
}

static bool is_odd(void *context, uint64_t id, void *data) {
    (void)context, (void)id;
    return *(uint64_t *)data % 2;
}

static void toggle(model *m, size_t n, uint64_t data) {
    uint32_t entry = skr_key_table_find(&m->table, id_of(m, n));
    if (entry != SKR_NO_ENTRY) {
        skr_key_table_remove(&m->table, entry);
        m->held[n] = 0;
    } else if (skr_key_table_has_room(&m->table, key_of(m, n).length)) {
        REQUIRE_OK(skr_key_table_add(&m->table, id_of(m, n), key_of(m, n), &entry, &test_error));
        m->held[n] = *(uint64_t *)skr_key_table_data(&m->table, entry) += data;
    } else {
        CHECK_FAILS(skr_key_table_add(&m->table, id_of(m, n), key_of(m, n), &entry, &test_error), SKR_LIMIT,
                    "no room");
    }
}

static void save_data(const void *context, const void *data, skr_writer *writer) {
    (void)context;
    skr_put_varint(writer, *(const uint64_t *)data);
}

static skr_status load_data(void *context, uint64_t id, void *data, skr_reader *reader, skr_error *error) {
    (void)context, (void)id, (void)error;
    *(uint64_t *)data = skr_get_varint(reader);
    return SKR_OK;
}

static void check_round_trip(model *m) {
    skr_buffer_writer saved = skr_buffer_writer_make();
    REQUIRE_OK(skr_key_table_save(&m->table, save_data, NULL, &saved.writer, &test_error));
    skr_key_table copy = skr_key_table_make(m->table.shape, UINT64_MAX);
    REQUIRE_OK(skr_key_table_load(&copy, load_data, NULL, &(skr_reader){saved.data, saved.length, false},
                                  &test_error));
    CHECK(agrees(m, &copy), "the loaded table differs");
    skr_key_table_free(&copy);
    CHECK_FAILS(skr_key_table_load(&copy, load_data, NULL, &(skr_reader){saved.data, saved.length - 1, false},
                                   &test_error),
                SKR_BAD_DATA, "cut short");
    skr_key_table_free(&copy);
    skr_free(saved.data);
}

static void exercise(skr_table_shape shape, bool reserved) {
    static model m;
    m = (model){.table = skr_key_table_make(shape, 0)};
    if (reserved)
        REQUIRE_OK(skr_key_table_reserve(&m.table, &test_error));
    skr_random random = {1};
    for (uint64_t step = 1; step <= 4000; step++) {
        toggle(&m, skr_random_below(&random, KEYS), step);
        if (step % 333 == 0) {
            skr_key_table_retain(&m.table, is_odd, NULL);
            for (size_t n = 0; n < KEYS; n++)
                m.held[n] *= m.held[n] % 2;
        }
        REQUIRE(step % 7 || agrees(&m, &m.table), "the table is wrong after step %d", (int)step);
    }
    CHECK(!reserved || skr_key_table_bytes(&m.table) == skr_table_shape_bytes(shape), "its size changed");
    check_round_trip(&m);
    skr_key_table_free(&m.table);
}

TEST(key_table, follows_a_plain_array_through_random_changes) {
    for (skr_key_kind kind = SKR_KEY_INTEGER; kind <= SKR_KEY_TEXT; kind++) {
        exercise((skr_table_shape){.data_bytes = 8, .has_keys = kind != SKR_KEY_INTEGER}, false);
        for (uint64_t entries = 1; entries <= 125; entries *= 5) {
            exercise(skr_table_shape_make(kind, 8, entries, 20), false);
            exercise(skr_table_shape_make(kind, 16, entries, 20), true);
        }
    }
}

TEST(key_table, a_budget_buys_as_many_entries_as_fit) {
    for (skr_key_kind kind = SKR_KEY_INTEGER; kind <= SKR_KEY_TEXT; kind++)
        for (uint64_t budget = 200; budget < 1000000; budget = budget * 3 + 1) {
            const uint32_t entries = skr_key_entries_within(kind, 16, budget, 10);
            CHECK(skr_table_shape_bytes(skr_table_shape_make(kind, 16, entries, 10)) <= budget &&
                      skr_table_shape_bytes(skr_table_shape_make(kind, 16, entries + 1, 10)) > budget,
                  "%u entries for %d bytes", entries, (int)budget);
        }
}
