// Hashing a batch's keys as another system would.
#ifndef SKR_CORE_TWINS_KEY_HASHES_H
#define SKR_CORE_TWINS_KEY_HASHES_H

#include "core/extension.h"
#include "core/type.h"
#include "simd/murmur3.h"

typedef enum skr_hash_function { SKR_MURMUR3, SKR_MURMUR64A, SKR_XXH64 } skr_hash_function;

// How a system turns a key into a hash.
typedef struct skr_hash_rules {
    skr_hash_function function;
    uint32_t seed;
    bool integers_are_text;
    bool ignores_empty_text;
} skr_hash_rules;

// Those rules, as a plan's parameters have changed them.
typedef struct skr_key_hasher {
    const struct skr_kernels *kernels;
    const skr_hash_rules *rules;
    uint32_t seed;
    uint8_t kind;
    uint8_t integer_bytes; // 0 if the keys are no integers to the system; a text key may spell one
    bool is_utf16;
} skr_key_hasher;

// Every twin has the first of these, and those of the others that its system gives a choice in.
#define SKR_SEED_PARAM                                                                                       \
    { "seed", SKR_PARAM_COUNT, NULL, "of the hash; the default is the system's own", .max = UINT32_MAX }
#define SKR_INT_BYTES_PARAM(widths, help)                                                                    \
    {                                                                                                        \
        "int-bytes", SKR_PARAM_CHOICE, NULL, "hash text keys as integers, signed or not: " help,             \
            .choices = (widths)                                                                              \
    }
#define SKR_TEXT_PARAM                                                                                       \
    {                                                                                                        \
        "text", SKR_PARAM_CHOICE, "utf8", "how text is encoded for hashing; Druid and Hive use utf16",       \
            .choices = skr_text_choices                                                                      \
    }
extern const char *const skr_8_or_4_bytes[], *const skr_only_8_bytes[], *const skr_text_choices[];

// A twin's part of `resolve`. Parameters that change nothing are unset, so that one sketch has one spec.
skr_status skr_key_hasher_resolve(const skr_hash_rules *rules, skr_plan *plan, skr_error *error);
skr_key_hasher skr_key_hasher_of(const skr_hash_rules *rules, const skr_plan *plan);

typedef struct skr_key_hashes {
    _Alignas(SKR_CACHE_LINE) uint64_t first[SKR_BATCH_MAX];
    uint64_t second[SKR_BATCH_MAX]; // only MurmurHash3 has a second half
    size_t count;
    // The places in the batch of the keys that should be integers of the system's width, and are not.
    uint16_t unfit[SKR_BATCH_MAX];
    size_t unfit_count;
} skr_key_hashes;

// The hashes that have none of the bits of `zeros`, in order, but for those of keys that the system ignores.
// In a long stream few hashes can still change a distinct counter, and this spares it a look at the others.
skr_status skr_hash_keys(const skr_key_hasher *hasher, const skr_batch *batch, skr_hash128 zeros,
                         skr_key_hashes *hashes, skr_error *error);

// The same for an update. It refuses an unfit key, as cutting it would make different keys one.
skr_status skr_hash_new_keys(const skr_key_hasher *hasher, const skr_batch *batch, skr_hash128 zeros,
                             skr_key_hashes *hashes, skr_error *error);

// For skr_extension.
void skr_twin_adjust_traits(const skr_plan *plan, skr_traits *traits);

static inline bool skr_integer_fits(const skr_key_hasher *hasher, uint64_t key) {
    return skr_key_fits(hasher->integer_bytes, key);
}

skr_hash128 skr_murmur_of_text(const skr_key_hasher *hasher, skr_bytes text);

// One key's hash by either MurmurHash. False for a key that must first be rewritten, ignored or refused.
static inline bool skr_hash_plain_key(const skr_key_hasher *hasher, uint64_t id, const skr_bytes *key,
                                      skr_hash128 *hash) {
    const bool is_murmur3 = hasher->rules->function == SKR_MURMUR3;
    if (key ? hasher->kind != SKR_KEY_TEXT || hasher->is_utf16 || hasher->integer_bytes || !key->length
            : !is_murmur3 || !skr_integer_fits(hasher, id))
        return false;
    *hash = !key ? skr_murmur3_of_number(id, hasher->integer_bytes, hasher->seed)
                 : skr_murmur_of_text(hasher, *key);
    return true;
}

#endif
