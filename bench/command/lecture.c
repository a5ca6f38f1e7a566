// `lecture`: tries the lectures' claims by experiment.
#include "bench/base/messages.h"
#include "bench/base/table.h"
#include "bench/command/common/command.h"
#include "bench/command/common/engine.h"
#include "bench/command/common/output_options.h"
#include "bench/command/common/page_option.h"
#include "bench/report/lecture/output.h"
#include "bench/report/machine.h"

#include <stdlib.h>
#include <string.h>

static bool is_named(const claim *each, const char *word) {
    return strncmp(each->id, word, strlen(word)) == 0;
}

static bool is_chosen(const claim *each, const arguments *args) {
    bool chosen = args->operand_count == 0;
    for (size_t i = 0; i < args->operand_count; i++)
        chosen |= is_named(each, args->operands[i]);
    return chosen;
}

static skr_status check_operands(const arguments *args, skr_error *error) {
    for (size_t i = 0; i < args->operand_count; i++) {
        size_t index = 0;
        while (claim_at(index) && !is_named(claim_at(index), args->operands[i]))
            index++;
        if (!claim_at(index))
            return SKR_FAIL(error, SKR_INVALID,
                            "no claim's ID starts with '%s'; `sketchrate lecture --list` shows them",
                            args->operands[i]);
    }
    return SKR_OK;
}

static skr_status list_claims(const arguments *args, skr_error *error) {
    json_t *document = argument(args, "json") ? json_object() : NULL;
    json_t *claims = document ? put_json(document, "claims", json_array()) : NULL;
    for (size_t i = 0; claim_at(i); i++) {
        const claim *each = claim_at(i);
        if (!is_chosen(each, args))
            continue;
        // Untried, a false statement would look like a true one, so people get the title.
        if (claims)
            put_claim(append_json(claims, json_object()), each);
        else
            printf("%-22s%s\n", each->id, each->title);
    }
    return argument(args, "json") ? print_json(stdout, document, error) : SKR_OK;
}

static void show_progress(double share, const char *step) {
    if (progress_is_due())
        progress_show(share, step);
}

// People see each result as soon as it is made.
static skr_status try_claims(const arguments *args, const lecture_settings *settings, claim_result *results,
                             size_t count, skr_error *error) {
    for (size_t i = 0, done = 0; done < count; i++) {
        if (!is_chosen(claim_at(i), args))
            continue;
        show_progress((double)done / (double)count, claim_at(i)->id);
        SKR_TRY(claim_try(claim_at(i), settings, &results[done], error));
        progress_clear();
        if (!argument(args, "json"))
            SKR_TRY(print_claim_result(&results[done], args->operand_count, error));
        fflush(stdout);
        done++;
    }
    return SKR_OK;
}

static skr_status conclude(const arguments *args, const lecture_settings *settings,
                           const claim_result *results, size_t count, skr_error *error) {
    json_t *document = lecture_json(settings, results, count);
    put_command(json_object_get(document, "context"), args);
    skr_status status = SKR_OK;
    if (argument(args, "json"))
        status = print_json(stdout, json_incref(document), error);
    else
        print_lecture_summary(settings, results, count);
    if (status == SKR_OK)
        status = page_write(args, document, error);
    json_decref(document);
    SKR_TRY(status);
    page_announce(args);
    return lecture_status(results, count, error);
}

static skr_status execute(const arguments *args, skr_error *error) {
    lecture_settings settings = {
        .trials = LECTURE_TRIALS, .full = argument(args, "full"), .on_progress = show_progress};
    SKR_TRY(engine_from_arguments(args, &settings.how, error));
    SKR_TRY(argument_count(args, "trials", LECTURE_TRIALS_MIN, LECTURE_TRIALS_MAX, &settings.trials, error));
    SKR_TRY(check_operands(args, error));
    if (argument(args, "list") && argument(args, "report"))
        return SKR_FAIL(error, SKR_INVALID, "--list tries no claim, so it has nothing for --report");
    if (argument(args, "list"))
        return list_claims(args, error);
    SKR_TRY(page_check(args, error));
    size_t count = 0;
    for (size_t i = 0; claim_at(i); i++)
        count += is_chosen(claim_at(i), args);
    claim_result *results = calloc(count + 1, sizeof *results);
    skr_status status =
        results ? try_claims(args, &settings, results, count, error) : SKR_OUT_OF_MEMORY(error);
    if (status == SKR_OK)
        status = conclude(args, &settings, results, count, error);
    free(results);
    return status;
}

static const option options[] = {
    {"list", .help = "name the claims, and try none"},
    {"trials", "N", .help = "independent repeats of each experiment (default: 64)"},
    {"full", .help = "try bloom-one-hash at its true size, 10^9 keys in 8x10^9 bits; it takes 1 GB"},
    {0}};

const command lecture_command = {
    "lecture",
    "[ID...] [OPTION...]",
    "try the claims of the stream-mining lectures",
    "Tries each claim on the real sketches, and shows the stated, predicted and measured values. A claim\n"
    "holds, is an erratum (the measurement agrees with the correction), or fails, which exits with 1.\n"
    "An ID, or the start of one, picks claims and explains their experiments.",
    "  sketchrate lecture --report claims.html\n"
    "  sketchrate lecture bloom dgim-half\n"
    "  sketchrate lecture bloom-one-hash --full\n",
    {options, engine_options, seed_options, page_options, force_options, json_options},
    execute};
