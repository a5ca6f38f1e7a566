#include "bench/programs/microbench/microbench.h"
#include "core/base/memory.h"
#include "core/base/random.h"
#include "datasets/generators/generator.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static _Noreturn void give_up(const char *why) {
    fprintf(stderr, "sketchrate-microbench: %s\n", why);
    exit(1);
}

void *must_alloc(size_t bytes) {
    void *block = skr_alloc(bytes);
    if (!block)
        give_up("out of memory");
    return block;
}

const uint64_t *random_keys(void) {
    static uint64_t *keys;
    if (!keys) {
        keys = must_alloc(KEY_COUNT * sizeof *keys);
        skr_random random = {1};
        for (size_t i = 0; i < KEY_COUNT; i++)
            keys[i] = skr_random_bits(&random);
    }
    return keys;
}

const uint64_t *zipf_keys(void) {
    static uint64_t *keys;
    if (keys)
        return keys;
    keys = must_alloc(KEY_COUNT * sizeof *keys);
    const skr_generator_options options = {"zipf:n=16777216,keys=4194304,skew=1.1", 1, KEY_COUNT,
                                           .workers = 1};
    skr_source *source;
    skr_error error;
    if (skr_generator_open(&options, &source, &error) != SKR_OK)
        give_up(error.message);
    skr_chunk chunk;
    for (size_t held = 0; held < KEY_COUNT; held += chunk.records.count) {
        if (source->read(source, 0, &chunk, &error) != SKR_OK)
            give_up(error.message);
        memcpy(keys + held, chunk.records.ids, chunk.records.count * sizeof *keys);
    }
    source->close(source);
    return keys;
}

void register_on_each_isa(const char *name, bm_function *function, const void *subject) {
    FOR_EACH_ISA (isa) {
        char full_name[200];
        snprintf(full_name, sizeof full_name, "%s/%s", name, skr_isa_name(isa));
        bm_register(full_name, function, &(variant){isa, subject}, sizeof(variant));
    }
}

int main(int count, char **words) {
    register_baselines();
    register_kernels();
    register_sketches();
    register_quantiles();
    register_filters();
    register_library_calls();
    return bm_main(count, words);
}
