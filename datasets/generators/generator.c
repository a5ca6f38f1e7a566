#include "datasets/generators/generator.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/random.h"

#include <stdatomic.h>

typedef struct generator_worker {
    _Alignas(SKR_CACHE_LINE) uint64_t reads;
    skr_generated_block block;
} generator_worker;

typedef struct generated_source {
    skr_source source;
    const skr_generator *generator;
    skr_value values[SKR_PARAMS_MAX];
    char spec[SKR_SPEC_MAX];
    uint64_t seed, first_block, records; // a part ends at `records`
    unsigned worker_count;
    _Atomic uint64_t reached;
    generator_worker workers[];
} generated_source;

static skr_status read_block(skr_source *source, unsigned worker, skr_chunk *chunk, skr_error *error) {
    (void)error;
    generated_source *self = (generated_source *)source;
    skr_generated_block *block = &self->workers[worker].block;
    const uint64_t number = self->first_block + self->workers[worker].reads++ * self->worker_count + worker;
    block->position = number * SKR_GENERATOR_BLOCK;
    if (block->position >= self->records) {
        *chunk = (skr_chunk){.ended = true};
        return SKR_OK;
    }
    block->seed = self->seed;
    self->generator->fill(self->values, &(skr_random){skr_subseed(self->seed, number)}, block);

    const uint64_t left = self->records - block->position;
    const size_t count = left < SKR_GENERATOR_BLOCK ? left : SKR_GENERATOR_BLOCK;
    if (source->columns & ~self->generator->columns & SKR_VALUES)
        for (size_t i = 0; i < count; i++)
            block->values[i] = (double)block->ids[i];
    if (count == left)
        block->basket_ends[count - 1] = 1;
    *chunk = (skr_chunk){.records = {
                             .count = count,
                             .ids = block->ids,
                             .values = source->columns & SKR_VALUES ? block->values : NULL,
                             .times = source->columns & SKR_TIMES ? block->times : NULL,
                             .basket_ends = source->columns & SKR_BASKETS ? block->basket_ends : NULL,
                             .position = block->position - self->first_block * SKR_GENERATOR_BLOCK,
                         }};
    if (worker == 0)
        atomic_store_explicit(&self->reached, block->position, memory_order_relaxed);
    return SKR_OK;
}

static double progress(const skr_source *source) {
    const generated_source *self = (const generated_source *)source;
    const uint64_t reached = atomic_load_explicit(&self->reached, memory_order_relaxed);
    return self->records ? (double)reached / (double)self->records : 1;
}

static void close_source(skr_source *source) {
    skr_free(source);
}

static void list_generators(skr_columns having, skr_error *error) {
    const char *separator = "";
    for (size_t i = 0; skr_generators[i]; i++) {
        if (having & ~skr_generators[i]->columns)
            continue;
        skr_error_append(error, "%s %s", separator, skr_generators[i]->name);
        separator = ",";
    }
    if (!*separator)
        skr_error_append(error, " none");
}

static skr_status find_generator(const skr_generator_options *options, const skr_generator **found,
                                 skr_error *error) {
    for (size_t i = 0; (*found = skr_generators[i]); i++) {
        if (!skr_spec_is(options->spec, (*found)->name))
            continue;
        const skr_columns lacking = options->needed & ~(*found)->columns & (SKR_TIMES | SKR_BASKETS);
        if (!lacking)
            return SKR_OK;
        skr_error_set(error, "the generator %s makes no %s; those that do:", (*found)->name,
                      lacking & SKR_TIMES ? "times" : "baskets");
        list_generators(lacking, error);
        return SKR_INVALID;
    }
    skr_error_set(error, "unknown generator '%.*s'; the generators are", skr_spec_name_length(options->spec),
                  options->spec);
    list_generators(0, error);
    return SKR_INVALID;
}

skr_status skr_generator_open(const skr_generator_options *options, skr_source **source, skr_error *error) {
    const skr_generator *generator = NULL;
    SKR_TRY(find_generator(options, &generator, error));
    generated_source *self = skr_alloc(sizeof *self + options->workers * sizeof *self->workers);
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    const skr_status status = skr_spec_parse(options->spec, generator->params, self->values, error);
    if (status != SKR_OK) {
        skr_free(self);
        return status;
    }
    skr_spec_format(generator->name, generator->params, self->values, self->spec);
    self->source = (skr_source){.kind = SKR_KEY_INTEGER,
                                .columns = generator->columns | (options->needed & SKR_VALUES),
                                .read = read_block,
                                .progress = progress,
                                .close = close_source};
    self->generator = generator;
    // Sketches draw on the same user's seed, and must not draw the same numbers.
    self->seed = skr_subseed(options->seed, UINT64_C(0x7472616365));
    self->records = self->values[0].count;
    if (options->limit && options->limit < self->records)
        self->records = options->limit;
    const skr_trace_part part = options->part;
    if (part.count) {
        const uint64_t blocks_each = self->records / SKR_GENERATOR_BLOCK / part.count + 1;
        self->first_block = part.index * blocks_each;
        const uint64_t end = (self->first_block + blocks_each) * SKR_GENERATOR_BLOCK;
        self->records = end < self->records ? end : self->records;
    }
    self->worker_count = options->workers;
    *source = &self->source;
    return SKR_OK;
}

const char *skr_generator_spec(const skr_source *source) {
    return ((const generated_source *)source)->spec;
}
