// Samples whose draws are hashes, and so do not depend on how the stream is divided.
#include "core/sampling/sample.h"
#include "simd/kernels.h"
#include "simd/xxh3.h"

// What is hashed is id + position * stride. The stride is secret, so no pattern in the ids can cancel it.
static uint64_t stride_of(const skr_sample *sample) {
    return sample->method == SKR_DRAW_BY_KEY ? 0 : skr_mix(sample->seed) | 1;
}

uint64_t skr_sample_hashed_draw(const skr_sample *sample, uint64_t position, uint64_t id) {
    return skr_hash_id(id + position * stride_of(sample), sample->seed) / 2;
}

static size_t find_candidates(const skr_sample *sample, const skr_batch *batch, uint64_t *hashes,
                              uint32_t *rows) {
    if (sample->threshold == 0)
        return 0;
    const uint64_t limit = 2 * sample->threshold - 1, stride = stride_of(sample);
    if (stride == 0)
        return sample->kernels->hash_below(batch->ids, batch->count, sample->seed, limit, hashes, rows);
    _Alignas(SKR_CACHE_LINE) uint64_t words[SKR_BATCH_MAX];
    if (batch->positions)
        for (size_t i = 0; i < batch->count; i++)
            words[i] = batch->ids[i] + batch->positions[i] * stride;
    else
        sample->kernels->add_steps(batch->ids, batch->count, batch->position * stride, stride, words);
    return sample->kernels->hash_below(words, batch->count, sample->seed, limit, hashes, rows);
}

skr_status skr_sample_update_hashed(void *state, const skr_batch *batch, skr_error *error) {
    skr_sample *sample = state;
    SKR_TRY(skr_sample_survey(sample, batch, error));
    uint64_t hashes[SKR_BATCH_MAX];
    uint32_t rows[SKR_BATCH_MAX];
    const size_t count = find_candidates(sample, batch, hashes, rows);
    sample->records += batch->count;
    for (size_t i = 0; i < count; i++) {
        const skr_record record = skr_record_at(batch, rows[i], hashes[i] / 2);
        const size_t text = skr_record_text(&record);
        if (!skr_sample_is_bounded(sample) && text <= SKR_RECORD_TEXT_MAX &&
            skr_store_has_room(&sample->store, 1, text))
            skr_store_append(&sample->store, &record);
        else if (record.draw < sample->threshold)
            SKR_TRY(skr_sample_offer(sample, &record, error));
    }
    return SKR_OK;
}
