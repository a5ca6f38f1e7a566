// Baskets as the itemset sketches hold and save them: the items one after another, an integer as a varint and
// any other key as a varint length and its bytes. Repeats stay until a basket is counted.
#ifndef SKR_CORE_ITEMSETS_BASKETS_H
#define SKR_CORE_ITEMSETS_BASKETS_H

#include "core/codec.h"
#include "core/type.h"

enum { SKR_BASKET_ITEMS_MAX = 65536, SKR_ITEMSET_MAX = 32 };

// Every itemset sketch has these three.
#define SKR_ITEMSET_SUPPORT_PARAM(least)                                                                     \
    { "support", SKR_PARAM_REAL, "0.01", "least share of the baskets", .min = (least), .max = 1 }
#define SKR_ITEMSET_MAX_SIZE_PARAM                                                                           \
    { "max-size", SKR_PARAM_COUNT, NULL, "most items in an itemset", .min = 1, .max = SKR_ITEMSET_MAX }
#define SKR_ITEMSET_LIMIT_PARAM                                                                              \
    { "limit", SKR_PARAM_COUNT, NULL, "more itemsets than this are an error; 2M", .min = 1, .max = 5e8 }
enum { SKR_ITEMSET_LIMIT = 2000000 };

typedef struct skr_itemset_rules {
    double support;
    uint32_t limit;
    uint8_t max_size;
    bool has_keys;
} skr_itemset_rules;

skr_itemset_rules skr_itemset_rules_of(const skr_plan *plan);

// The error for too many itemsets. `remedy` is the sketch's own, such as "raise support=".
skr_status skr_itemsets_explode(const skr_itemset_rules *rules, const char *remedy, skr_error *error);

// A block that grows. It starts as zeros; release `data` with skr_free.
typedef struct skr_byte_vector {
    void *data;
    size_t length, room; // bytes
} skr_byte_vector;

bool skr_byte_vector_grow(skr_byte_vector *pile, size_t room, size_t most); // false if out of memory

static inline bool skr_byte_vector_reserve(skr_byte_vector *pile, size_t more) {
    return pile->length + more <= pile->room || skr_byte_vector_grow(pile, pile->length + more, SIZE_MAX);
}

static inline skr_bytes skr_byte_vector_bytes(const skr_byte_vector *pile) {
    return (skr_bytes){pile->data, pile->length};
}

typedef struct skr_basket_item {
    uint64_t id;
    skr_bytes key;
} skr_basket_item;

// Appends an item, or a whole basket as if it were a key. False if out of memory.
bool skr_byte_vector_add(skr_byte_vector *pile, skr_basket_item item, bool has_keys);

// These two read bytes that are known to be sound, and move past what they read.
static inline uint64_t skr_unpack_number(const uint8_t **next) {
    uint64_t number = 0;
    for (unsigned shift = 0;; shift += 7) {
        const uint8_t byte = *(*next)++;
        number |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80)
            return number;
    }
}

static inline skr_basket_item skr_unpack_item(const uint8_t **next, bool has_keys) {
    const uint64_t number = skr_unpack_number(next);
    if (!has_keys)
        return (skr_basket_item){number, {0}};
    const skr_bytes key = {*next, number};
    *next += number;
    return (skr_basket_item){skr_key_id(key.data, key.length), key};
}

// The items in bytes that cannot be trusted, or SIZE_MAX if they are malformed.
size_t skr_count_packed_items(skr_bytes packed, bool has_keys);

// The basket that has not ended yet.
typedef struct skr_open_basket {
    skr_byte_vector packed;
    uint32_t items;
} skr_open_basket;

// Adds the records from *row to the end of their basket or of the batch, and moves *row past them. The basket
// may take `most_bytes`. After a failure it is empty.
skr_status skr_open_basket_fill(skr_open_basket *basket, const skr_batch *batch, size_t *row,
                                size_t most_bytes, skr_error *error);

static inline void skr_open_basket_clear(skr_open_basket *basket) {
    basket->packed.length = basket->items = 0;
}

// It is saved as a string.
skr_status skr_open_basket_load(skr_open_basket *basket, bool has_keys, size_t most_bytes, skr_reader *reader,
                                skr_error *error);

#endif
