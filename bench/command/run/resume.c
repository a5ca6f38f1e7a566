#include "bench/command/run/resume.h"

#include "bench/command/common/choice.h"
#include "bench/command/common/saved_files.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/quantity.h"
#include "core/extension.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/stat.h>

// The limit is not that for a stranger's file, since the run is about to hold sketches of this size anyway.
skr_status resume_load(const run_request *request, skr_snapshot *earlier, skr_error *error) {
    *earlier = (skr_snapshot){0};
    struct stat file;
    if (!request->resumes || (stat(request->save.path, &file) == 0 ? file.st_size == 0 : errno == ENOENT))
        return SKR_OK;
    SKR_TRY(option_blame(
        "resume", load_file_within(request->save.path, skr_memory_available(), earlier, error), error));
    // If it read nothing, its kind of key may be no more than a guess.
    if (!earlier->records && !earlier->skipped && !earlier->filtered && !earlier->bad)
        skr_snapshot_free(earlier);
    return SKR_OK;
}

static skr_status match_shape(const char *what, const skr_key_shape *saved, const skr_key_shape *own,
                              skr_error *error) {
    if (skr_key_shapes_agree(saved, own))
        return SKR_OK;
    return SKR_FAIL(error, SKR_MISMATCH, "its %s are of kind %s, and this run's of kind %s", what,
                    skr_key_shape_text(saved).text, skr_key_shape_text(own).text);
}

static void append_specs(const sketch_menu *menu, skr_error *error) {
    for (size_t i = 0; i < menu->count; i++)
        skr_error_append(error, " -s %s", menu->each[i].spec);
}

// Groups keep their sketches in one order, which cannot be changed.
static bool line_up(const sketch_menu *own, const sketch_menu *saved, skr_snapshot *earlier) {
    if (own->count != saved->count)
        return false;
    for (size_t i = 0; i < own->count; i++) {
        if (earlier->groups) {
            if (strcmp(own->each[i].spec, saved->each[i].spec) != 0)
                return false;
            continue;
        }
        size_t at = i;
        while (at < own->count && strcmp(earlier->sketches[at]->spec, own->each[i].spec) != 0)
            at++;
        if (at == own->count)
            return false;
        skr_sketch *found = earlier->sketches[at];
        earlier->sketches[at] = earlier->sketches[i];
        earlier->sketches[i] = found;
    }
    return true;
}

static skr_status match_sketches(const run_request *request, skr_snapshot *earlier, skr_error *error) {
    sketch_menu own, saved;
    sketch_menu_of_plans(request->plans, request->plan_count, &own);
    sketch_menu_of_snapshot(earlier, &saved);
    if (line_up(&own, &saved, earlier))
        return SKR_OK;
    skr_error_set(error, "it holds");
    append_specs(&saved, error);
    skr_error_append(error, ", and this run has");
    append_specs(&own, error);
    return SKR_MISMATCH;
}

static skr_status match(const run_request *request, const skr_key_shape *key, const skr_key_shape *group_key,
                        skr_snapshot *earlier, skr_error *error) {
    if (request->has_groups != (earlier->groups != NULL))
        return SKR_FAIL(error, SKR_MISMATCH, "it was saved %s --by", earlier->groups ? "with" : "without");
    if (earlier->seed != request->how.seed)
        return SKR_FAIL(error, SKR_MISMATCH, "its seed is %" PRIu64 ", and this run's is %" PRIu64,
                        earlier->seed, request->how.seed);
    SKR_TRY(match_shape("keys", &earlier->key, key, error));
    if (earlier->groups)
        SKR_TRY(match_shape("groups", &skr_groups_options_of(earlier->groups)->group_key, group_key, error));
    const uint64_t period = earlier->period.length;
    if (period && request->resets && (!request->every.is_duration || request->every.amount != period))
        return SKR_FAIL(error, SKR_MISMATCH, "it holds one period of --every %s, and this run's differ",
                        skr_duration_text(period).text);
    return match_sketches(request, earlier, error);
}

skr_status resume_match(const run_request *request, const skr_key_shape *key, const skr_key_shape *group_key,
                        skr_snapshot *earlier, skr_error *error) {
    const skr_status status = match(request, key, group_key, earlier, error);
    if (status != SKR_OK)
        skr_error_prefix(error, "cannot resume %s: ", request->save.path);
    return status;
}

int64_t resume_latest_time(const skr_snapshot *earlier) {
    if (earlier->groups)
        return skr_groups_latest_time(earlier->groups);
    for (size_t i = 0; i < earlier->sketch_count; i++) {
        const skr_sketch *sketch = earlier->sketches[i];
        const skr_extension *extension = skr_type_extension(sketch->type);
        if (sketch->columns & SKR_TIMES && extension->latest_stamp)
            return (int64_t)(extension->latest_stamp(sketch->state) ^ UINT64_C(1) << 63);
    }
    return INT64_MIN;
}
