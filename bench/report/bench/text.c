// All that `bench` prints for people: a heading, the tables, what was left out, verdicts and advice.
#include "bench/base/text.h"
#include "bench/base/shell.h"
#include "bench/base/table.h"
#include "bench/measure/advice/target.h"
#include "bench/report/bench/results.h"
#include "bench/report/machine.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static skr_status print_groups(const grouped_trace *groups, skr_error *error) {
    size_t judged = 0;
    for (size_t i = 0; i < groups->class_count; i++)
        judged += groups->classes[i].judged_count;
    return print_paragraph(
        stdout, "groups   ", error,
        "%s, of %s to %s records. Memory and rates are of them all. Errors are measured on %zu, "
        "in classes of 1 to 9 records, 10 to 99 and so on; a row shows its worst class",
        count_text(groups->count).text, count_text(groups->classes->least_records).text,
        count_text(groups->classes[groups->class_count - 1].most_records).text, judged);
}

// What a reader should know of the rates, from the rows that are planned.
static void print_timing_notes(const sweep *all) {
    const workload *trace = whole_trace(all->trace);
    bool replayed = false;
    size_t fewest = trace->records.count;
    for (const result *row = all->planned.rows; row < all->planned.rows + all->planned.count; row++) {
        replayed |= count_replays(all->trace, &row->plan) > 1;
        fewest =
            count_timed_records(all->trace, row) < fewest ? count_timed_records(all->trace, row) : fewest;
    }
    if (replayed)
        puts("         the trace is too short to time once, so it is replayed into fresh sketches");
    if (fewest < trace->records.count)
        printf("         they are of the first %s records, but of all for a sketch that -s names\n",
               count_text(fewest).text);
    if (trace_fits_in_cache(trace))
        puts("         the trace fits in cache, so a longer one may run slower");
}

skr_status results_print_heading(const benchmark *begun, skr_error *error) {
    const sweep_request *request = begun->sweep->request;
    const workload *trace = whole_trace(begun->sweep->trace);
    const grouped_trace *groups = begun->sweep->trace->groups;
    SKR_TRY(print_paragraph(stdout, "trace    ", error, "%s (%s)", begun->trace_name, begun->read_as));
    printf("         %s records, %s skipped", count_text(trace->records.count).text,
           count_text(trace->skipped).text);
    if (trace->filtered)
        printf(", %s filtered", count_text(trace->filtered).text);
    if (trace->bad)
        printf(", %s bad", count_text(trace->bad).text);
    printf(", %s distinct %s\n", count_text(trace->profile.distinct).text,
           groups ? "pairs of group and key" : "keys");
    if (groups)
        SKR_TRY(print_groups(groups, error));
    printf("machine  %s", cpu_name());
    if (request->isa_count == 1)
        printf(", %s", skr_isa_name(request->isas[0]));
    if (request->thread_count == 1)
        printf(", %u thread%s", request->threads[0], request->threads[0] == 1 ? "" : "s");
    puts("\nrates    cover hashing, routing, updating and merging; the trace was parsed beforehand");
    print_timing_notes(begun->sweep);
    if (begun->sweep->varied_trace)
        printf("varied   %s; the counts above are for its last value\n", request->varied->name);
    puts(
        "*        marks the frontier: rows fit to be chosen, which no other clearly beats in size, error or\n"
        "         speed without clearly losing in another");
    return SKR_OK;
}

static void print_settings(const result *row) {
    printf("            %s with the system's own seed; its settings:\n",
           percent_text(result_detail(row, REAL_SEED_ERROR)).text);
    for (const char *line = row->settings; *line;) {
        const int length = (int)strcspn(line, "\n");
        printf("    %.*s\n", length, line);
        line += length + (line[length] == '\n');
    }
}

// The spec is never broken across lines, since it is there to be copied.
skr_status print_spec(const char *label, const result *row, skr_error *error) {
    char *word = NULL;
    size_t length;
    FILE *buffer = open_memstream(&word, &length);
    if (!buffer)
        return SKR_OUT_OF_MEMORY(error);
    put_quoted(buffer, row->spec);
    if (fclose(buffer) != 0 || !word)
        return SKR_OUT_OF_MEMORY(error);
    printf("  %-9s -s ", label);
    put_text(stdout, word, length);
    free(word);
    return SKR_OK;
}

skr_status print_choice(const char *label, const result *row, skr_error *error) {
    SKR_TRY(print_spec(label, row, error));
    const accuracy *measured = &row->accuracy;
    printf("\n            %s, %s records/s, error %s", skr_rounded_memory_text(measured->bytes).text,
           rate_text(row->speed.items_per_second).text, error_text(row, measured->error.value).text);
    if (row->plan.ignores_seed)
        puts(" on any seed");
    else
        printf(" on %s %s\n", count_text(measured->trials).text,
               row->confirmed          ? "fresh seeds"
               : measured->trials == 1 ? "seed"
                                       : "seeds");
    if (measured->confidence > 0 && !row->plan.ignores_seed)
        printf("            %g%% of them were within %s\n", 100 * measured->confidence,
               error_text(row, measured->error_at_confidence.value).text);
    const double recall = result_detail(row, "recall");
    if (!isnan(recall))
        printf("            precision %s, recall %s\n", percent_text(result_detail(row, "precision")).text,
               percent_text(recall).text);
    if (*row->settings)
        print_settings(row);
    return SKR_OK;
}

// What the nearest row lacks, where its error does not show it.
static const char *shortfall_text(const sweep_request *request, const result *nearest) {
    if (judged_error(nearest).value > request->target_error)
        return "";
    const target_outcome outcome = hold_to_target(request, nearest);
    return outcome == TARGET_ITEMS_NOT_FOUND    ? " and finds what is frequent"
           : outcome == TARGET_MISSED_IN_THEORY ? " in theory too"
                                                : " beyond doubt";
}

static skr_status print_advice(const advice *given, skr_error *error) {
    const sweep_request *request = given->sweep->request;
    char target[64];
    snprintf(target, sizeof target, request->confidence > 0 ? "%s on %g%% of seeds" : "%s",
             percent_text(request->target_error).text, 100 * request->confidence);
    for (size_t i = 0; i < given->smallest.count; i++) {
        const result *smallest = &given->smallest.rows[i];
        putchar('\n');
        SKR_TRY(print_paragraph(stdout, "advice for ", error, "%s (%s)%s: an error of at most %s",
                                smallest->plan.type->task, smallest->posed.text,
                                varied_trace_text(smallest).text, target));
        const result *fastest = &given->fastest.rows[i];
        const bool is_both = strcmp(smallest->spec, fastest->spec) == 0;
        SKR_TRY(print_choice("smallest", smallest, error));
        if (is_both)
            puts("  fastest   the same");
        else
            SKR_TRY(print_choice("fastest", fastest, error));
    }
    for (size_t i = 0; i < given->nearest.count; i++) {
        const result *nearest = &given->nearest.rows[i];
        putchar('\n');
        SKR_TRY(print_paragraph(stdout, "advice for ", error, "%s (%s)%s: nothing meets the target of %s%s%s",
                                nearest->plan.type->task, nearest->posed.text,
                                varied_trace_text(nearest).text, target, shortfall_text(request, nearest),
                                request->budget         ? " within --budget"
                                : request->memory_count ? " within --memory"
                                                        : ""));
        SKR_TRY(print_choice("nearest", nearest, error));
    }
    return SKR_OK;
}

skr_status results_print_ending(const benchmark *done, skr_error *error) {
    const sweep *all = done->sweep;
    if (cpu_wait_ratio() > CPU_WAIT_LIMIT)
        puts("\nthe run had to wait for its CPUs, so rates are low and uneven; errors are not affected");
    if (all->omission_count)
        puts("\nleft out");
    for (size_t i = 0; i < all->omission_count; i++)
        SKR_TRY(print_paragraph(stdout, "  ", error, "%s: %s", all->omissions[i].spec,
                                all->omissions[i].reason.message));
    SKR_TRY(print_verdicts(all, error));
    return print_advice(done->advice, error);
}
