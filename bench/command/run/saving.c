#include "bench/command/run/saving.h"

#include "bench/base/draft.h"
#include "bench/command/common/saved_files.h"
#include "core/base/error.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>

// Enough to find two in one day, hour or minute, if periods are shorter than that.
enum { PERIODS_TRIED = 1000 };

static skr_status name_period(const char *pattern, double start, char name[PATH_MAX], skr_error *error) {
    const time_t seconds = (time_t)floor(start);
    struct tm parts;
    if (!gmtime_r(&seconds, &parts) || strftime(name, PATH_MAX, pattern, &parts) == 0)
        return SKR_FAIL(error, SKR_INVALID, "--save-each: '%.200s' makes no file's name", pattern);
    return SKR_OK;
}

// Without --reset a later period includes the earlier ones, so nothing is lost if it takes their name.
static skr_status check_pattern(const run_request *request, skr_error *error) {
    setenv("TZ", "UTC0", true); // %s goes by the local zone
    tzset();
    char names[2][PATH_MAX];
    for (unsigned i = 0; i < PERIODS_TRIED; i++) {
        SKR_TRY(
            name_period(request->save_each, i * ((double)request->every.amount / 1e9), names[i % 2], error));
        if (i && request->resets && strcmp(names[0], names[1]) == 0)
            return SKR_FAIL(
                error, SKR_INVALID,
                "--save-each: '%.200s' gives two periods of %s one name, so the first would be lost; "
                "name them by their start, as in run-%%F-%%H%%M%%S.skr",
                request->save_each, argument(request->args, "every"));
    }
    return SKR_OK;
}

skr_status saving_check(const run_request *request, skr_error *error) {
    SKR_TRY(check_separate_destination(request->args, "save", &request->save, error));
    if (request->resumes && destination_is_stream(&request->save))
        return SKR_FAIL(error, SKR_INVALID, "--resume needs a regular file, which %s is not",
                        request->save.path);
    return request->save_each ? check_pattern(request, error) : SKR_OK;
}

static skr_status save_whole_or_partial(saver *self, const run_request *request, destination to,
                                        const skr_snapshot *snapshot, bool has_failed, skr_error *error) {
    if (!has_failed)
        return save_file(&to, snapshot, error);
    if (destination_is_stream(&to))
        return SKR_OK;
    char partial[sizeof self->partial];
    snprintf(partial, sizeof partial, "%s.partial", to.path);
    to.path = partial;
    SKR_TRY(refuse_shared_destination(request->args, "save", &to, error));
    SKR_TRY(save_file(&to, snapshot, error));
    memcpy(self->partial, partial, sizeof partial);
    return SKR_OK;
}

// A failure shows when the file is written.
static void make_folders(char *path) {
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, ACCESSPERMS);
        *slash = '/';
    }
}

// Looking for drafts lists the folder, so that is done once and not for each of its files.
static skr_status prepare_folder(saver *self, char *name, const destination *to, skr_error *error) {
    const size_t length = (size_t)folder_length(name);
    if (self->has_checked && strlen(self->checked_folder) == length &&
        memcmp(self->checked_folder, name, length) == 0)
        return SKR_OK;
    make_folders(name);
    self->has_checked = true;
    snprintf(self->checked_folder, sizeof self->checked_folder, "%.*s", (int)length, name);
    return destination_check(to, error);
}

// These files are never resumed, so they leave out what that needs, and are what a run of the period alone
// would save.
static skr_status save_period(saver *self, const run_request *request, skr_snapshot snapshot,
                              const run_facts *facts, skr_error *error) {
    char name[PATH_MAX];
    SKR_TRY(name_period(request->save_each, facts->period_start, name, error));
    const destination to = {name, request->save.kind, request->save.force};
    SKR_TRY(refuse_shared_destination(request->args, "save-each", &to, error));
    SKR_TRY(prepare_folder(self, name, &to, error));
    snapshot.period = (skr_saved_period){0};
    snapshot.filtered = snapshot.bad = 0;
    return save_whole_or_partial(self, request, to, &snapshot, facts->has_failed, error);
}

// The period's own file comes first, so that a resumed run never finds it missing.
skr_status save_sketches(saver *self, const run_request *request, const skr_snapshot *snapshot,
                         const run_facts *facts, skr_error *error) {
    const bool saves_period = request->save_each && (facts->has_period || facts->has_clock_period);
    const skr_status status = saves_period ? save_period(self, request, *snapshot, facts, error) : SKR_OK;
    if (!request->save.path || (status != SKR_OK && !facts->has_failed))
        return status;
    SKR_TRY(save_whole_or_partial(self, request, request->save, snapshot, facts->has_failed, error));
    return status;
}
