#include "bench/output/machine.h"
#include "bench/output/results.h"
#include "bench/output/table.h"
#include "bench/output/text.h"

#include <math.h>
#include <string.h>

static void put_string_text(const char *text) {
    put_text(stdout, text, strlen(text));
}

static void print_heading(const benchmark *done) {
    const sweep_request *request = done->sweep->request;
    const workload *trace = done->sweep->trace;
    fputs("trace    ", stdout);
    put_string_text(done->source->name);
    fputs(" (", stdout);
    put_string_text(done->source->description);
    printf(")\n         %s records, %s skipped, %s distinct keys\nmachine  %s",
           count_text(trace->records.count).text, count_text(trace->skipped).text,
           count_text(trace->profile.distinct).text, cpu_name());
    if (request->isa_count == 1)
        printf(", %s", skr_isa_name(request->isas[0]));
    if (request->thread_count == 1)
        printf(", %u thread%s", request->threads[0], request->threads[0] == 1 ? "" : "s");
    puts("\nrates    cover hashing, routing, updating and merging; the trace was parsed beforehand");
    bool replayed = false;
    for (size_t i = 0; i < done->sweep->result_count; i++)
        replayed |= done->sweep->results[i].speed.replays > 1;
    if (replayed)
        puts("         the trace is too short to time once, so it was replayed into fresh sketches");
    if (trace_fits_in_cache(trace))
        puts("         the trace fitted in cache, so a longer one may run slower");
}

static void add_row(table *grid, const result *row, const sweep_request *request) {
    const accuracy *measured = &row->accuracy;
    const bool is_median = row->metric != row->posed.metric;
    table_cell(grid, "%s", row->spec);
    if (request->thread_count > 1 || row->threads != request->threads[0])
        table_cell(grid, "%u", row->threads);
    else
        table_cell(grid, "%s", "");
    table_cell(grid, "%s", request->isa_count > 1 ? skr_isa_name(row->isa) : "");
    table_cell(grid, "%s", skr_rounded_memory_text(measured->bytes).text);
    table_cell(grid, "%s", percent_text(measured->error.value).text);
    if (isnan(measured->error.low) || row->plan.ignores_seed)
        table_cell(grid, "-");
    else
        table_cell(grid, "%s..%s", percent_text(measured->error.low).text,
                   percent_text(measured->error.high).text);
    table_cell(grid, "%s", is_median ? "(median)" : percent_text(measured->theory).text);
    table_cell(grid, "%s", rate_text(row->speed.items_per_second).text);
    table_cell(grid, "%s", rate_text(row->speed.queries_per_second).text);
}

static skr_status print_question(const result *rows, size_t count, const sweep_request *request,
                                 skr_error *error) {
    printf("\n%s: ", rows->plan.type->task);
    put_string_text(rows->posed.text);
    printf("\nerror: %s\n", rows->posed.metric_text);
    static const char *const headings[] = {"sketch",       "threads", "isa",       "memory",   "error",
                                           "95% interval", "theory",  "records/s", "queries/s"};
    table grid = {.alignments = "lrlrrrrrr"};
    for (size_t i = 0; i < sizeof headings / sizeof *headings; i++)
        table_cell(&grid, "%s", headings[i]);
    for (size_t i = 0; i < count; i++)
        add_row(&grid, &rows[i], request);
    return table_print(&grid, stdout, error);
}

skr_status results_print(const benchmark *done, skr_error *error) {
    const sweep *all = done->sweep;
    print_heading(done);
    for (size_t first = 0, end = 0; first < all->result_count; first = end) {
        const result *leader = &all->results[first];
        while (end < all->result_count && strcmp(all->results[end].posed.text, leader->posed.text) == 0 &&
               strcmp(all->results[end].plan.type->task, leader->plan.type->task) == 0)
            end++;
        SKR_TRY(print_question(leader, end - first, all->request, error));
    }
    for (size_t i = 0; i < all->omission_count; i++) {
        fputs(i ? "  " : "\nleft out\n  ", stdout);
        put_string_text(all->omissions[i].spec);
        fputs(": ", stdout);
        put_string_text(all->omissions[i].reason.message);
        putchar('\n');
    }
    return SKR_OK;
}
