// Measures every candidate, on each thread count and instruction set.
#include "bench/sweep/sweep.h"

#include "bench/output/messages.h"
#include "core/base/memory.h"
#include "simd/kernels.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *grown_by_one(void *array, size_t count, size_t size) {
    return count & (count - 1) ? array : realloc(array, (count ? 2 * count : 1) * size);
}

skr_status sweep_omit(sweep *all, const char *spec, skr_error *reason) {
    const size_t name_length = (size_t)skr_spec_name_length(spec);
    const char *cause = reason->message;
    if (strncmp(cause, spec, name_length) == 0 && strncmp(cause + name_length, ": ", 2) == 0)
        cause += name_length + 2;
    for (const omission *each = all->omissions; each && each < all->omissions + all->omission_count; each++)
        if ((size_t)skr_spec_name_length(each->spec) == name_length &&
            memcmp(each->spec, spec, name_length) == 0 && strcmp(each->reason.message, cause) == 0)
            return SKR_OK;
    omission *omissions = grown_by_one(all->omissions, all->omission_count, sizeof *omissions);
    if (!omissions)
        return SKR_OUT_OF_MEMORY(reason);
    all->omissions = omissions;
    omission *added = &omissions[all->omission_count++];
    snprintf(added->spec, sizeof added->spec, "%s", spec);
    skr_error_set(&added->reason, "%s", cause);
    return SKR_OK;
}

static skr_status list_distinct_keys(sweep *all, skr_error *error) {
    const key_counts *counts = &all->trace->counts;
    uint64_t *ids = skr_alloc(counts->key_count * sizeof *ids);
    skr_bytes *keys = all->trace->records.keys ? skr_alloc(counts->key_count * sizeof *keys) : NULL;
    all->distinct_keys = (skr_batch){.count = counts->key_count, .ids = ids, .keys = keys};
    if (!ids || (all->trace->records.keys && !keys))
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < counts->key_count; i++) {
        ids[i] = counts->keys[i].id;
        if (keys)
            keys[i] = counts->keys[i].key;
    }
    return SKR_OK;
}

static skr_status append_result(sweep *all, const result *row, skr_error *error) {
    result *results = grown_by_one(all->results, all->result_count, sizeof *results);
    if (!results)
        return SKR_OUT_OF_MEMORY(error);
    all->results = results;
    results[all->result_count++] = *row;
    return SKR_OK;
}

// Answers never depend on the instruction set, and seldom on the threads, so accuracy is measured again only
// when it could differ. A sketch that must see the stream in order gets one thread, whatever was asked.
static skr_status measure_candidate(sweep *all, const candidate *chosen, const void *truth,
                                    skr_error *error) {
    const sweep_request *request = all->request;
    const bool in_order = chosen->plan.split == SKR_SPLIT_IN_ORDER;
    const bool is_median = chosen->plan.heavy_tailed && chosen->posed.average == AVERAGE_RMS;
    result row = {chosen->plan, .posed = chosen->posed,
                  .metric = is_median ? "median_relative_error" : chosen->posed.metric,
                  .metric_text = is_median ? "median relative error" : chosen->posed.metric_text};
    skr_plan_spec(&row.plan, row.spec);
    const contestant entry = {all->trace, &all->distinct_keys, chosen->judge, &row.plan, &row.posed, truth};
    for (size_t t = 0; t < (in_order ? 1 : request->thread_count); t++) {
        row.threads = in_order ? 1 : request->threads[t];
        const trial_settings settings = {request->trials, request->seed, row.threads, request->cpus};
        row.plan.kernels = skr_kernels_for(skr_isa_best());
        if (t == 0 || depends_on_shards(&row.plan))
            SKR_TRY(measure_accuracy(&entry, &settings, &row.accuracy, error));
        const double peak_in_trials =
            depends_on_shards(&row.plan) ? row.accuracy.shard_bytes : row.accuracy.bytes;
        for (size_t i = 0; i < request->isa_count; i++) {
            row.isa = request->isas[i];
            row.plan.kernels = skr_kernels_for(row.isa);
            SKR_TRY(measure_speed(&entry, row.threads, &row.speed, &row.accuracy.shard_bytes, error));
            row.accuracy.shard_bytes = fmax(row.accuracy.shard_bytes, peak_in_trials);
            SKR_TRY(append_result(all, &row, error));
        }
    }
    return SKR_OK;
}

// A sketch that the user did not name may prove unfit for the trace, as dgim-sum is for negative values.
static skr_status excuse(sweep *all, const candidate *chosen, skr_status status, skr_error *error) {
    if (chosen->named || (status != SKR_UNSUPPORTED && status != SKR_BAD_DATA && status != SKR_LIMIT))
        return status;
    char spec[SKR_SPEC_MAX];
    skr_plan_spec(&chosen->plan, spec);
    return sweep_omit(all, spec, error);
}

static skr_status measure_question(sweep *all, size_t first, size_t end, skr_error *error) {
    const candidate *leader = &all->candidates[first];
    void *truth = NULL;
    const skr_status solved =
        leader->judge->solve ? leader->judge->solve(all->trace, &leader->plan, &truth, error) : SKR_OK;
    skr_status status = SKR_OK;
    for (size_t i = first; i < end && status == SKR_OK; i++) {
        const candidate *chosen = &all->candidates[i];
        if (progress_is_due())
            progress_show((double)i / (double)all->candidate_count, chosen->plan.type->name);
        status = excuse(all, chosen, solved == SKR_OK ? measure_candidate(all, chosen, truth, error) : solved,
                        error);
    }
    if (solved == SKR_OK && leader->judge->release)
        leader->judge->release(truth);
    return status;
}

skr_status sweep_measure(sweep *all, skr_error *error) {
    SKR_TRY(list_distinct_keys(all, error));
    for (size_t first = 0, end = 0; first < all->candidate_count; first = end) {
        const candidate *leader = &all->candidates[first];
        while (end < all->candidate_count && all->candidates[end].judge == leader->judge &&
               strcmp(all->candidates[end].posed.text, leader->posed.text) == 0)
            end++;
        SKR_TRY(measure_question(all, first, end, error));
    }
    return SKR_OK;
}

void sweep_free(sweep *all) {
    skr_free((void *)all->distinct_keys.ids);
    skr_free((void *)all->distinct_keys.keys);
    free(all->candidates);
    free(all->results);
    free(all->omissions);
}
