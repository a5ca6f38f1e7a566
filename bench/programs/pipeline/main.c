// Times sketchrate as a whole process, on files in the page cache, beside the least that any reader must do.
#include "bench/programs/pipeline/jobs.h"
#include "core/base/monotonic.h"
#include "core/base/order.h"

#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <inttypes.h>
#include <jansson.h>
#include <limits.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROUNDS_MAX = 99, SHRINK_MAX = 1000000, WORDS_MAX = 32 };

static const char usage[] =
    "Usage: sketchrate-pipeline [OPTION...] [ROW...]\n"
    "Times sketchrate and a baseline in turns, after a warm-up, and prints their medians.\n\n"
    "  --threads N     for sketchrate (default 2)\n"
    "  --isa NAME      for sketchrate\n"
    "  --command PATH  the sketchrate to time (default: the one beside this program)\n"
    "  --rounds N      how many timings of each (default 5); 0 only writes the inputs\n"
    "  --shrink N      divide the number of records by N\n"
    "  --keep FOLDER   keep the inputs there and use them again; otherwise each, up to 920 MB, is written "
    "to\n"
    "                  $TMPDIR and removed\n\n"
    "The rows, all of them by default:\n";

typedef struct settings {
    char *command, *threads, *isa, *folder;
    uint64_t shrink, rounds;
} settings;

static bool fail(const char *what, const char *cause) {
    fprintf(stderr, "sketchrate-pipeline: %s: %s\n", what, cause);
    return false;
}

// A command line, which ends in NULL.
typedef struct call {
    char text[256];
    size_t count;
    const char *words[WORDS_MAX];
} call;

static void add_word(call *line, const char *word) {
    line->words[line->count++] = word;
}

// A call has room for one such text.
static void add_words(call *line, const char *text) {
    snprintf(line->text, sizeof line->text, "%s", text);
    for (char *rest = line->text; rest;)
        add_word(line, strsep(&rest, " "));
}

// Sets `document`, unless it is NULL, to the JSON that the command prints.
static bool run(const call *line, json_t **document) {
    FILE *output = tmpfile();
    if (!output)
        return fail("a temporary file", strerror(errno));
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO);
    pid_t child;
    int status = 1;
    const int cause = posix_spawnp(&child, line->words[0], &actions, NULL, (char **)line->words, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (!cause)
        waitpid(child, &status, 0);
    if (document && fseek(output, 0, SEEK_SET) == 0)
        *document = json_loadf(output, 0, NULL);
    fclose(output);
    return status == 0 || fail(line->words[0], cause ? strerror(cause) : "it failed");
}

static bool run_on(const char *command, const char *path) {
    call line = {0};
    add_words(&line, command);
    add_word(&line, path);
    return run(&line, NULL);
}

static bool write_input(const pipeline_input *input, uint64_t records, const char *path) {
    FILE *file = fopen(path, "wbx");
    if (!file)
        return fail(path, strerror(errno));
    skr_random random = {skr_mix(1)};
    for (uint64_t position = 0; position < records; position++)
        input->write_record(file, position, &random);
    // Synced, so that writing it back does not compete with what is timed.
    const bool is_written = fflush(file) == 0 && !ferror(file) && fsync(fileno(file)) == 0;
    if (!is_written) {
        fail(path, strerror(errno));
        unlink(path);
    }
    fclose(file);
    return is_written;
}

static bool run_baseline(const job *row, const char *path, uint64_t records) {
    const baseline *against = row->against;
    if (!against->read)
        return run_on(against->name, path);
    return against->read(path, records) || fail(against->name, "it did not read every record");
}

static bool run_sketchrate(const settings *given, const job *row, const char *path, uint64_t records) {
    call line = {.count = 1, .words = {given->command}};
    add_words(&line, row->words);
    add_word(&line, path);
    if (row->reads_twice)
        add_word(&line, path);
    add_word(&line, "--json");
    add_word(&line, "--threads");
    add_word(&line, given->threads);
    if (given->isa) {
        add_word(&line, "--isa");
        add_word(&line, given->isa);
    }
    json_t *report = NULL;
    const bool has_run = run(&line, &report);
    const json_t *trace = json_object_get(report, "trace"); // where `bench` has its counts
    const json_t *counts = trace ? trace : report;
    const json_int_t read = json_integer_value(json_object_get(counts, "records")) +
                            json_integer_value(json_object_get(counts, "filtered"));
    json_decref(report);
    return has_run && ((uint64_t)read == records || fail(path, "sketchrate read another number of records"));
}

// The two take turns, so that a machine whose speed drifts treats them alike.
static bool time_job(const settings *given, const job *row, const char *path, uint64_t file_records) {
    const uint64_t files = row->reads_twice ? 2 : 1, records = files * file_records;
    double baselines[1 + ROUNDS_MAX], owns[1 + ROUNDS_MAX];
    for (size_t round = 0; round <= given->rounds; round++) {
        const double start = skr_monotonic_seconds();
        for (uint64_t i = 0; i < files; i++)
            if (!run_baseline(row, path, file_records))
                return false;
        const double middle = skr_monotonic_seconds();
        if (!run_sketchrate(given, row, path, records))
            return false;
        baselines[round] = middle - start;
        owns[round] = skr_monotonic_seconds() - middle;
    }
    struct stat facts;
    if (stat(path, &facts) != 0)
        return fail(path, strerror(errno));
    const double other = skr_median(baselines + 1, given->rounds), own = skr_median(owns + 1, given->rounds);
    printf("%-16s %9" PRIu64 " %5.0f %8.3f %11.1f  %-13s %8.3f %7.3f\n", row->name, records,
           (double)files * (double)facts.st_size / 1e6, own, (double)records / own / 1e6, row->against->name,
           other, own / other);
    return fflush(stdout) == 0;
}

static bool measure(const settings *given, const job *row) {
    const uint64_t records = row->input->records / given->shrink;
    const char *temporary = getenv("TMPDIR");
    char plain[PATH_MAX], path[PATH_MAX + 8];
    if (given->folder)
        snprintf(plain, sizeof plain, "%s/%" PRIu64 "-%s", given->folder, records, row->input->name);
    else
        snprintf(plain, sizeof plain, "%s/sketchrate-%d-%s", temporary ? temporary : "/tmp", getpid(),
                 row->input->name);
    snprintf(path, sizeof path, "%s%s", plain, row->compressed ? row->compressed->extension : "");
    bool is_well = (given->folder && access(plain, R_OK) == 0) || write_input(row->input, records, plain);
    if (is_well && row->compressed && access(path, R_OK) != 0)
        is_well = run_on(row->compressed->command, plain);
    if (is_well && given->rounds)
        is_well = time_job(given, row, path, records);
    if (!given->folder) {
        unlink(plain);
        unlink(path);
    }
    return is_well;
}

static const job *find_job(const char *name) {
    const job *row = jobs;
    while (row->name && strcmp(row->name, name) != 0)
        row++;
    return row->name ? row : NULL;
}

static void print_usage(FILE *out) {
    fputs(usage, out);
    for (const job *row = jobs; row->name; row++)
        fprintf(out, "  %-16s%s %s%s%s\n", row->name, row->words, row->input->name,
                row->compressed ? row->compressed->extension : "", row->reads_twice ? ", twice" : "");
}

// Gives the exit status if the program is to end, or else -1.
static int read_options(int argc, char **argv, settings *given) {
    static const struct option options[] = {
        {"threads", required_argument, NULL, 't'}, {"isa", required_argument, NULL, 'i'},
        {"command", required_argument, NULL, 'c'}, {"rounds", required_argument, NULL, 'r'},
        {"shrink", required_argument, NULL, 's'},  {"keep", required_argument, NULL, 'k'},
        {"help", no_argument, NULL, 'h'},          {0}};
    bool is_right = true;
    for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
        if (option == 'h') {
            print_usage(stdout);
            return 0;
        }
        given->threads = option == 't' ? optarg : given->threads;
        given->isa = option == 'i' ? optarg : given->isa;
        given->command = option == 'c' ? optarg : given->command;
        given->folder = option == 'k' ? optarg : given->folder;
        given->rounds = option == 'r' ? strtoull(optarg, NULL, 10) : given->rounds;
        given->shrink = option == 's' ? strtoull(optarg, NULL, 10) : given->shrink;
        is_right &= option != '?';
    }
    for (int i = optind; i < argc; i++)
        is_right &= find_job(argv[i]) != NULL;
    if (is_right && given->shrink >= 1 && given->shrink <= SHRINK_MAX && given->rounds <= ROUNDS_MAX)
        return -1;
    print_usage(stderr);
    return 2;
}

int main(int argc, char **argv) {
    // The command is built beside this program, whose name starts with the command's.
    char beside[PATH_MAX];
    char *name = realpath("/proc/self/exe", beside) ? strrchr(beside, '/') + 1 : beside;
    snprintf(name, sizeof beside - (size_t)(name - beside), "sketchrate");
    settings given = {.command = beside, .threads = "2", .shrink = 1, .rounds = 5};
    const int status = read_options(argc, argv, &given);
    if (status >= 0)
        return status;

    printf("%-16s %9s %5s %8s %11s  %-13s %8s %7s\n", "row", "records", "MB", "seconds", "M records/s",
           "baseline", "seconds", "ratio");
    bool is_well = true;
    for (int i = optind; i < argc; i++)
        is_well &= measure(&given, find_job(argv[i]));
    for (const job *row = jobs; optind == argc && row->name; row++)
        is_well &= measure(&given, row);
    return !is_well;
}
