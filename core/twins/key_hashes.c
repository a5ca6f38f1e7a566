#include "core/twins/key_hashes.h"

#include "core/base/key.h"
#include "core/base/utf8.h"
#include "core/plan.h"
#include "core/registry.h"
#include "core/twins/twin.h"
#include "simd/kernels.h"
#include "simd/xxh3.h"

const char *const skr_8_or_4_bytes[] = {"8", "4", NULL};
const char *const skr_only_8_bytes[] = {"8", NULL};
const char *const skr_text_choices[] = {"utf8", "utf16", NULL};

static void unset(skr_plan *plan, const char *name) {
    const int index = skr_type_param_index(plan->type, name);
    if (index >= 0)
        plan->values[index].set = false;
}

skr_status skr_key_hasher_resolve(const skr_hash_rules *rules, skr_plan *plan, skr_error *error) {
    const skr_key_hasher hasher = skr_key_hasher_of(rules, plan);
    if (hasher.integer_bytes && plan->kind != SKR_KEY_INTEGER && plan->kind != SKR_KEY_TEXT)
        return SKR_FAIL(error, SKR_INVALID,
                        "int-bytes needs keys that are integers, and these are of kind %s",
                        skr_key_kind_name(plan->kind));
    if (hasher.seed == rules->seed)
        unset(plan, "seed");
    if (hasher.integer_bytes)
        unset(plan, "text");
    if (hasher.integer_bytes == sizeof(uint64_t) && plan->kind == SKR_KEY_INTEGER)
        unset(plan, "int-bytes");
    unset(plan, "memory");
    plan->split = SKR_SPLIT_ANY;
    plan->columns = SKR_KEYS;
    return SKR_OK;
}

static bool takes_second_choice(const skr_plan *plan, const char *name) {
    const skr_value *value = skr_plan_value(plan, name);
    return value && value->count == 1;
}

skr_key_hasher skr_key_hasher_of(const skr_hash_rules *rules, const skr_plan *plan) {
    const skr_value *seed = skr_plan_value(plan, "seed");
    const bool has_integers = plan->kind == SKR_KEY_INTEGER || skr_plan_value(plan, "int-bytes");
    return (skr_key_hasher){.kernels = plan->kernels,
                            .rules = rules,
                            .seed = seed ? (uint32_t)seed->count : rules->seed,
                            .kind = (uint8_t)plan->kind,
                            .integer_bytes = !has_integers                            ? 0
                                             : takes_second_choice(plan, "int-bytes") ? 4
                                                                                      : 8,
                            .is_utf16 = takes_second_choice(plan, "text")};
}

void skr_twin_adjust_traits(const skr_plan *plan, skr_traits *traits) {
    if (skr_plan_value(plan, "int-bytes"))
        traits->value_limits.key_bytes = takes_second_choice(plan, "int-bytes") ? 4 : 8;
}

void skr_twin_vary_seed(skr_plan *plan) {
    if (skr_twin_of(plan->type))
        skr_value_set_count(&plan->values[skr_type_param_index(plan->type, "seed")], plan->seed >> 32);
}

// MurmurHash64A (Appleby, 2008).
static inline uint64_t murmur64a(const uint8_t *bytes, size_t length, uint64_t seed) {
    const uint64_t multiplier = UINT64_C(0xC6A4A7935BD1E995);
    uint64_t hash = seed ^ length * multiplier;
    for (; length >= 8; length -= 8, bytes += 8) {
        const uint64_t word = skr_short_word(bytes, 8) * multiplier;
        hash = (hash ^ (word ^ word >> 47) * multiplier) * multiplier;
    }
    if (length)
        hash = (hash ^ skr_short_word(bytes, length)) * multiplier;
    hash = (hash ^ hash >> 47) * multiplier;
    return hash ^ hash >> 47;
}

skr_hash128 skr_murmur_of_text(const skr_key_hasher *hasher, skr_bytes text) {
    return hasher->rules->function == SKR_MURMUR3
               ? skr_murmur3(text.data, text.length, hasher->seed)
               : (skr_hash128){murmur64a(text.data, text.length, hasher->seed), 0};
}

static inline __attribute__((always_inline)) void add_hashes_by(skr_hash_function function,
                                                                const skr_key_hasher *hasher,
                                                                const skr_bytes *keys, size_t count,
                                                                skr_hash128 zeros, skr_key_hashes *hashes) {
    const uint64_t seed = hasher->seed;
    const size_t least_length = hasher->rules->ignores_empty_text;
    size_t kept = hashes->count;
    for (const skr_bytes *key = keys; key < keys + count; key++) {
        const skr_hash128 hash = function == SKR_MURMUR3 ? skr_murmur3(key->data, key->length, seed)
                                 : function == SKR_MURMUR64A
                                     ? (skr_hash128){murmur64a(key->data, key->length, seed), 0}
                                     : (skr_hash128){XXH64(key->data, key->length, seed), 0};
        hashes->first[kept] = hash.first;
        hashes->second[kept] = hash.second;
        kept += skr_hash_has_zeros(hash, zeros) & (key->length >= least_length);
    }
    hashes->count = kept;
}

// A loop is compiled for each function.
static void add_hashes(const skr_key_hasher *hasher, const skr_bytes *keys, size_t count, skr_hash128 zeros,
                       skr_key_hashes *hashes) {
    if (hasher->rules->function == SKR_MURMUR3)
        add_hashes_by(SKR_MURMUR3, hasher, keys, count, zeros, hashes);
    else if (hasher->rules->function == SKR_MURMUR64A)
        add_hashes_by(SKR_MURMUR64A, hasher, keys, count, zeros, hashes);
    else
        add_hashes_by(SKR_XXH64, hasher, keys, count, zeros, hashes);
}

// A number below 10^8 as eight digits, the first in the lowest byte. Each round halves every group of digits,
// dividing by 100 and then by 10 with a product and a shift.
static inline uint64_t eight_digits(uint64_t number) {
    const uint64_t fours = number / 10000 | number % 10000 << 32;
    const uint64_t hundreds = fours * 10486 >> 20 & UINT64_C(0x0000007F0000007F);
    const uint64_t pairs = hundreds | (fours - 100 * hundreds) << 16;
    const uint64_t tens = pairs * 103 >> 10 & UINT64_C(0x000F000F000F000F);
    return tens | (pairs - 10 * tens) << 8;
}

enum { DECIMAL_WORDS = 3 };

// As skr_key_format would print it, but without the cost of printf.
static inline skr_bytes in_decimal(uint64_t number, uint64_t room[DECIMAL_WORDS]) {
    uint64_t *word = room + DECIMAL_WORDS, digits;
    do {
        digits = eight_digits(number % 100000000);
        *--word = digits | UINT64_C(0x0101010101010101) * '0';
    } while (number /= 100000000);
    const char *start = (const char *)word + __builtin_ctzll(digits | UINT64_C(1) << 56) / 8;
    return (skr_bytes){start, (size_t)((const char *)(room + DECIMAL_WORDS) - start)};
}

static __attribute__((flatten)) void hash_integers(const skr_key_hasher *hasher, const uint64_t *integers,
                                                   size_t count, skr_hash128 zeros, skr_key_hashes *hashes) {
    if (hasher->rules->integers_are_text) {
        skr_bytes keys[SKR_BATCH_MAX];
        uint64_t room[SKR_BATCH_MAX][DECIMAL_WORDS];
        for (size_t i = 0; i < count; i++)
            keys[i] = in_decimal(integers[i], room[i]);
        add_hashes(hasher, keys, count, zeros, hashes);
    } else if (hasher->rules->function == SKR_MURMUR3) {
        const skr_murmur3_job job = {hasher->integer_bytes, hasher->seed, zeros};
        hashes->count = hasher->kernels->murmur3(integers, count, &job, hashes->first, hashes->second);
    } else { // each length is a constant, so that XXH64 shrinks to a few instructions
        const uint64_t seed = hasher->seed;
        const bool is_wide = hasher->integer_bytes == sizeof(uint64_t);
        size_t kept = 0;
        for (const uint64_t *id = integers; id < integers + count; id++) {
            const uint64_t hash =
                is_wide ? XXH64(id, sizeof(uint64_t), seed) : XXH64(id, sizeof(uint32_t), seed);
            hashes->first[kept] = hash;
            kept += (hash & zeros.first) == 0;
        }
        hashes->count = kept;
    }
}

static void hash_spelled_integers(const skr_key_hasher *hasher, const skr_batch *batch, skr_hash128 zeros,
                                  skr_key_hashes *hashes) {
    uint64_t integers[SKR_BATCH_MAX];
    for (size_t i = 0; i < batch->count; i++)
        if (!skr_read_signed_key(batch->keys[i], &integers[i]) || !skr_integer_fits(hasher, integers[i]))
            hashes->unfit[hashes->unfit_count++] = (uint16_t)i;
    hash_integers(hasher, integers, batch->count, zeros, hashes);
}

static void hash_ipv4(const skr_key_hasher *hasher, const uint8_t *address, skr_hash128 zeros,
                      skr_key_hashes *hashes) {
    char text[sizeof "255.255.255.255"], *end = text;
    for (size_t i = 0; i < SKR_IPV4_BYTES; i++) {
        const int byte = address[i];
        *end = (char)('0' + byte / 100);
        end += byte >= 100;
        *end = (char)('0' + byte / 10 % 10);
        end += byte >= 10;
        *end++ = (char)('0' + byte % 10);
        *end++ = '.';
    }
    add_hashes(hasher, &(skr_bytes){text, (size_t)(end - 1 - text)}, 1, zeros, hashes);
}

// A byte that is not UTF-8 becomes the replacement character. There are never more units than bytes.
static size_t to_utf16(skr_bytes text, uint16_t *units) {
    size_t count = 0;
    for (size_t at = 0; at < text.length;) {
        uint32_t code;
        const size_t size = skr_utf8_decode((const char *)text.data + at, text.length - at, &code);
        at += size ? size : 1;
        if (size == 4) {
            units[count++] = (uint16_t)(0xD800 + ((code - 0x10000) >> 10));
            code = 0xDC00 + (code & 0x3FF);
        }
        units[count++] = size ? (uint16_t)code : 0xFFFD;
    }
    return count;
}

// Hashes the key as it is printed, in the hasher's encoding. All but the longest are rewritten on the stack.
static skr_status hash_rewritten(const skr_key_hasher *hasher, skr_bytes key, skr_hash128 zeros,
                                 skr_key_hashes *hashes, skr_error *error) {
    enum { USUAL_ROOM = 512 };
    char usual_text[USUAL_ROOM], *text = usual_text;
    uint16_t usual_units[USUAL_ROOM], *units = usual_units, *block = NULL;
    const size_t length = skr_key_format(hasher->kind, 0, key, text, USUAL_ROOM);
    if (length >= USUAL_ROOM) {
        units = block = skr_alloc(length * sizeof *units + length + 1);
        if (!block)
            return SKR_OUT_OF_MEMORY(error);
        text = (char *)(units + length);
        skr_key_format(hasher->kind, 0, key, text, length + 1);
    }
    skr_bytes rewritten = {text, length};
    if (hasher->is_utf16)
        rewritten = (skr_bytes){units, to_utf16(rewritten, units) * sizeof *units};
    add_hashes(hasher, &rewritten, 1, zeros, hashes);
    skr_free(block);
    return SKR_OK;
}

skr_status skr_hash_keys(const skr_key_hasher *hasher, const skr_batch *batch, skr_hash128 zeros,
                         skr_key_hashes *hashes, skr_error *error) {
    hashes->count = hashes->unfit_count = 0;
    if (hasher->kind == SKR_KEY_INTEGER) {
        for (size_t i = 0; hasher->integer_bytes < sizeof(uint64_t) && i < batch->count; i++)
            if (!skr_integer_fits(hasher, batch->ids[i]))
                hashes->unfit[hashes->unfit_count++] = (uint16_t)i;
        hash_integers(hasher, batch->ids, batch->count, zeros, hashes);
    } else if (hasher->integer_bytes) {
        hash_spelled_integers(hasher, batch, zeros, hashes);
    } else if (hasher->kind == SKR_KEY_TEXT && !hasher->is_utf16) {
        add_hashes(hasher, batch->keys, batch->count, zeros, hashes);
    } else {
        for (const skr_bytes *key = batch->keys; key < batch->keys + batch->count; key++) {
            if (hasher->kind == SKR_KEY_ADDRESS && key->length == SKR_IPV4_BYTES && !hasher->is_utf16)
                hash_ipv4(hasher, key->data, zeros, hashes);
            else
                SKR_TRY(hash_rewritten(hasher, *key, zeros, hashes, error));
        }
    }
    return SKR_OK;
}

skr_status skr_hash_new_keys(const skr_key_hasher *hasher, const skr_batch *batch, skr_hash128 zeros,
                             skr_key_hashes *hashes, skr_error *error) {
    SKR_TRY(skr_hash_keys(hasher, batch, zeros, hashes, error));
    if (!hashes->unfit_count)
        return SKR_OK;
    const size_t first = hashes->unfit[0];
    char key[48];
    const size_t length = skr_key_format(
        hasher->kind, batch->ids[first],
        hasher->kind == SKR_KEY_INTEGER ? (skr_bytes){0} : batch->keys[first], key, sizeof key);
    return SKR_FAIL(error, SKR_BAD_DATA, "the key '%s%s' is no integer that fits int-bytes=%d", key,
                    length < sizeof key ? "" : "...", hasher->integer_bytes);
}
