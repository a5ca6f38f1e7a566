#include "bench/report/run/heading.h"

#include "bench/base/text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <time.h>

static double records_read(const skr_snapshot *snapshot, const run_facts *run) {
    return (double)(snapshot->records - run->resumed);
}

static double packet_rate(const skr_snapshot *snapshot, const run_facts *run) {
    const uint64_t left_out = snapshot->skipped + run->filtered + run->bad - run->resumed_left_out;
    return (records_read(snapshot, run) + (double)left_out) /
           (run->is_paced ? run->link_seconds : run->seconds);
}

static double bit_rate(const skr_snapshot *snapshot, const run_facts *run) {
    return 8 * run->packet_bytes * packet_rate(snapshot, run);
}

static void put_run(json_t *line, const skr_snapshot *snapshot, const run_facts *run) {
    put_count(line, "filtered", run->filtered);
    put_count(line, "bad", run->bad);
    put_count(line, "late", run->late);
    if (run->resumed)
        put_count(line, "resumed", run->resumed);
    put_count(line, "threads", run->threads);
    put_string(line, "isa", skr_isa_name(run->isa));
    put_number(line, "seconds", run->seconds);
    if (run->is_paced) {
        put_count(line, "dropped", run->dropped);
        put_number(line, "rate", records_read(snapshot, run) / run->link_seconds);
        put_number(line, "worst_lag", run->worst_lag);
    }
    if (run->packet_bytes > 0) {
        put_number(line, "mpps", packet_rate(snapshot, run) / 1e6);
        put_number(line, "gbit_per_second", bit_rate(snapshot, run) / 1e9);
    }
    if (run->has_period) {
        put_number(line, "period_start", run->period_start);
        put_number(line, "period_end", run->period_end);
    }
    if (run->was_interrupted)
        put_json(line, "interrupted", json_true());
    if (run->has_failed)
        put_json(line, "failed", json_true());
}

json_t *heading_json(const skr_snapshot *snapshot, const run_facts *run) {
    json_t *line = json_object();
    put_count(line, "records", snapshot->records);
    put_count(line, "skipped", snapshot->skipped);
    if (run) {
        put_run(line, snapshot, run);
    } else {
        if (snapshot->filtered || snapshot->bad) {
            put_count(line, "filtered", snapshot->filtered);
            put_count(line, "bad", snapshot->bad);
        }
        put_count(line, "seed", snapshot->seed);
        put_string(line, "key_kind", skr_key_shape_text(&snapshot->key).text);
    }
    if (snapshot->groups)
        put_count(line, "group_count", skr_groups_count(snapshot->groups));
    if (snapshot->groups && run)
        put_count(line, "group_bytes", skr_groups_bytes(snapshot->groups));
    return line;
}

number_text utc_text(double seconds) {
    const double microseconds = round(1e6 * (seconds - floor(seconds)));
    const time_t whole = (time_t)floor(seconds) + (microseconds == 1e6);
    struct tm parts = {0};
    number_text time = {""};
    gmtime_r(&whole, &parts);
    size_t length = strftime(time.text, sizeof time.text, "%Y-%m-%d %H:%M:%S", &parts);
    if (microseconds > 0 && microseconds < 1e6)
        length += (size_t)snprintf(time.text + length, sizeof time.text - length, ".%06.0f", microseconds);
    for (; strchr(time.text, '.') && time.text[length - 1] == '0'; length--)
        time.text[length - 1] = '\0';
    return time;
}

// Those that are usually 0. Gives what must come before anything more.
static const char *print_rare_counts(uint64_t skipped, const run_facts *run, const char *before) {
    const struct {
        uint64_t count;
        const char *name;
    } counts[] = {{skipped, "skipped"},
                  {run->filtered, "filtered"},
                  {run->bad, "bad"},
                  {run->late, "late"},
                  {run->resumed, "resumed"}};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        if (counts[i].count) {
            printf("%s%s %s", before, count_text(counts[i].count).text, counts[i].name);
            before = ", ";
        }
    return before;
}

static void print_ending(const run_facts *run, const char *before) {
    if (run->has_failed || run->was_interrupted)
        printf("%s%s", before, run->has_failed ? "failed" : "interrupted");
}

void print_remarks(const skr_snapshot *snapshot, const run_facts *run) {
    print_ending(run, print_rare_counts(snapshot->skipped, run, "  "));
}

static void print_run(const skr_snapshot *snapshot, const run_facts *run) {
    const double records = records_read(snapshot, run);
    print_rare_counts(0, run, ", ");
    if (run->is_paced)
        printf(", %s dropped", count_text(run->dropped).text);
    printf(", in %.3g s (threads %u, %s)", run->seconds, run->threads, skr_isa_name(run->isa));
    print_ending(run, ", ");
    if (run->is_paced)
        printf("\nspeed of replay: held %s records/s, worst lag %.3g ms",
               rate_text(run->link_seconds > 0 ? records / run->link_seconds : NAN).text,
               1e3 * run->worst_lag);
    else
        printf("\nspeed of replay: %s records/s with parsing", rate_text(records / run->seconds).text);
    if (run->packet_bytes > 0 && isfinite(packet_rate(snapshot, run)))
        printf(", %.3g Mpps, %.4g Gbit/s", packet_rate(snapshot, run) / 1e6, bit_rate(snapshot, run) / 1e9);
    putchar('\n');
}

void heading_print(const skr_snapshot *snapshot, const run_facts *run) {
    if (run && run->has_period)
        printf("%s to %s UTC\n", utc_text(run->period_start).text, utc_text(run->period_end).text);
    printf("%s records, %s skipped", count_text(snapshot->records).text, count_text(snapshot->skipped).text);
    if (run) {
        print_run(snapshot, run);
    } else {
        print_rare_counts(0, &(run_facts){.filtered = snapshot->filtered, .bad = snapshot->bad}, ", ");
        printf("; keys of kind %s, seed %" PRIu64 "\n", skr_key_shape_text(&snapshot->key).text,
               snapshot->seed);
    }
    if (!snapshot->groups)
        return;
    printf("%s groups", count_text(skr_groups_count(snapshot->groups)).text);
    if (run)
        printf(", held in %s", skr_rounded_memory_text((double)skr_groups_bytes(snapshot->groups)).text);
    putchar('\n');
}
