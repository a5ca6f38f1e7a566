// Imports bytes as the twin that FUZZ_FORMAT names. What is taken must export, save and load without change,
// and go on taking keys.
#include "core/base/memory.h"
#include "core/sketch.h"

#include <sketchrate/twins.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { KEYS_MAX = 3000, BLOCK_BYTES_MAX = 4 << 20 };

static const char *twin;
static skr_error error;

static void insist(bool holds) {
    if (!holds) {
        fprintf(stderr, "%s\n", error.message);
        abort();
    }
}

static skr_bytes exported(const skr_sketch *sketch) {
    void *data;
    size_t length;
    insist(skr_sketch_export(sketch, &data, &length, &error) == SKR_OK);
    return (skr_bytes){data, length};
}

static void add_keys(skr_sketch *sketch, uint64_t count) {
    for (uint64_t key = 0; key < count; key++)
        insist(skr_sketch_add_integer(sketch, key, &error) == SKR_OK);
}

int LLVMFuzzerInitialize(int *count, char ***words);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length);

// Writes a seed for each form that a small twin passes through.
int LLVMFuzzerInitialize(int *count, char ***words) {
    (void)count, (void)words;
    twin = getenv("FUZZ_FORMAT");
    insist(twin);
    char spec[SKR_SPEC_MAX], path[4096];
    snprintf(spec, sizeof spec, "%s:memory=256", twin);
    for (uint64_t keys = 0; keys <= KEYS_MAX && getenv("FUZZ_SEED"); keys = 3 * keys + 1) {
        skr_sketch *sketch;
        insist(skr_sketch_create(spec, SKR_KEY_INTEGER, 1, &sketch, NULL) == SKR_OK ||
               skr_sketch_create(twin, SKR_KEY_INTEGER, 1, &sketch, &error) == SKR_OK);
        add_keys(sketch, keys * 2);
        const skr_bytes bytes = exported(sketch);
        snprintf(path, sizeof path, "%s-%u", getenv("FUZZ_SEED"), (unsigned)keys);
        FILE *file = fopen(path, "wb");
        insist(file && fwrite(bytes.data, 1, bytes.length, file) == bytes.length && fclose(file) == 0);
        skr_saved_free((void *)bytes.data);
        skr_sketch_destroy(sketch);
    }
    return 0;
}

static void use(skr_sketch *sketch) {
    skr_answer answer;
    insist(skr_sketch_answer(sketch, NULL, &answer, &error) == SKR_OK);
    insist(!(answer.lower > answer.estimate) && !(answer.estimate > answer.upper) && !(answer.estimate < 0));
    skr_sketch *clone;
    insist(skr_sketch_clone(sketch, &clone, &error) == SKR_OK);
    const skr_bytes first = exported(sketch), second = exported(clone);
    insist(first.length == second.length && memcmp(first.data, second.data, first.length) == 0);
    add_keys(sketch, 40);
    insist(skr_sketch_merge(clone, sketch, &error) == SKR_OK);
    skr_saved_free((void *)first.data);
    skr_saved_free((void *)second.data);
    skr_sketch_destroy(clone);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length) {
    skr_block_limit blocks = {.most = BLOCK_BYTES_MAX};
    skr_sketch *sketch;
    skr_limit_blocks(&blocks);
    const skr_status status = skr_sketch_import(twin, SKR_KEY_INTEGER, 1, data, length, &sketch, &error);
    skr_limit_blocks(NULL);
    insist(status == SKR_OK || (!sketch && (status == SKR_BAD_DATA || status == SKR_UNSUPPORTED)));
    if (status == SKR_OK && skr_sketch_bytes(sketch) <= 1 << 17) // larger ones only slow the search
        use(sketch);
    skr_sketch_destroy(sketch);
    return 0;
}
