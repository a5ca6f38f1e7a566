// Times `sketchrate run -s hll` as a whole process, on files in the page cache, beside the least that any
// reader must do: a bare libpcap loop for a capture, and `wc -l` for text.
#include "bench/programs/pipeline/inputs.h"
#include "core/base/monotonic.h"
#include "core/base/order.h"

#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <inttypes.h>
#include <jansson.h>
#include <limits.h>
#include <pcap/pcap.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROUNDS = 5 };

static const char usage[] =
    "Usage: sketchrate-pipeline [--threads N] [--isa NAME] [--shrink N] [--keep FOLDER] [INPUT...]\n"
    "Times `sketchrate run -s hll` against a bare libpcap loop or `wc -l`: the median of 5 after a "
    "warm-up.\n\n"
    "  INPUT          pcap, pcapng, csv, lines, jsonl or log; all of them by default\n"
    "  --threads N    for sketchrate (default 2)\n"
    "  --isa NAME     for sketchrate\n"
    "  --shrink N     divide the number of records by N\n"
    "  --keep FOLDER  keep the inputs there and use them again; otherwise each, up to 920 MB, is written to\n"
    "                 $TMPDIR and removed\n";

typedef struct settings {
    char command[PATH_MAX];
    char *threads, *isa, *folder;
    uint64_t shrink;
} settings;

static bool fail(const char *what, const char *cause) {
    fprintf(stderr, "sketchrate-pipeline: %s: %s\n", what, cause);
    return false;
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

// Keeps the start of what the command prints.
static bool run(char *const *arguments, char *output, size_t room) {
    int ends[2], status = 1;
    if (pipe2(ends, O_CLOEXEC) != 0)
        return fail("pipe", strerror(errno));
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    pid_t child;
    const int cause = posix_spawnp(&child, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    size_t length = 0;
    for (ssize_t step; (step = read(ends[0], output + length, room - 1 - length)) > 0;)
        length += (size_t)step;
    output[length] = '\0';
    close(ends[0]);
    if (!cause)
        waitpid(child, &status, 0);
    return status == 0 || fail(arguments[0], cause ? strerror(cause) : "it failed");
}

static bool run_baseline(const pipeline_input *input, char *path, uint64_t records) {
    char text[PCAP_ERRBUF_SIZE + PATH_MAX];
    if (!input->is_capture)
        return run((char *[]){"wc", "-l", path, NULL}, text, sizeof text);
    pcap_t *capture = pcap_open_offline(path, text);
    if (!capture)
        return fail(path, text);
    struct pcap_pkthdr *header;
    const u_char *frame;
    while (pcap_next_ex(capture, &header, &frame) == 1)
        records--;
    pcap_close(capture);
    return records == 0 || fail(path, "libpcap read another number of packets");
}

static bool run_sketchrate(settings *given, const pipeline_input *input, char *path, uint64_t records) {
    char output[4096];
    char *arguments[] = {given->command,
                         "run",
                         path,
                         "-s",
                         "hll",
                         "--json",
                         "--key",
                         (char *)input->key,
                         "--format",
                         (char *)input->name,
                         "--threads",
                         given->threads,
                         given->isa ? "--isa" : NULL,
                         given->isa,
                         NULL};
    if (!run(arguments, output, sizeof output))
        return false;
    json_t *report = json_loads(output, 0, NULL);
    const bool is_whole = (uint64_t)json_integer_value(json_object_get(report, "records")) == records;
    json_decref(report);
    return is_whole || fail(path, "sketchrate read another number of records");
}

// The two take turns, so that a machine whose speed drifts treats them alike.
static bool time_input(settings *given, const pipeline_input *input, char *path, uint64_t records) {
    double baselines[1 + ROUNDS], owns[1 + ROUNDS];
    for (size_t round = 0; round <= ROUNDS; round++) {
        const double start = skr_monotonic_seconds();
        if (!run_baseline(input, path, records))
            return false;
        const double middle = skr_monotonic_seconds();
        if (!run_sketchrate(given, input, path, records))
            return false;
        baselines[round] = middle - start;
        owns[round] = skr_monotonic_seconds() - middle;
    }
    struct stat facts;
    if (stat(path, &facts) != 0)
        return fail(path, strerror(errno));
    const double baseline = skr_median(baselines + 1, ROUNDS), own = skr_median(owns + 1, ROUNDS);
    printf("%-7s %-21s %9" PRIu64 " %5.0f %10.3f %12.3f %11.1f   %.2f times %s\n", input->name,
           input->summary, records, (double)facts.st_size / 1e6, baseline, own, (double)records / own / 1e6,
           input->is_capture ? baseline / own : own / baseline,
           input->is_capture ? "libpcap's rate" : "wc -l's time");
    return fflush(stdout) == 0;
}

static bool measure(settings *given, const pipeline_input *input) {
    const uint64_t records = input->records / given->shrink;
    const char *temporary = getenv("TMPDIR");
    char path[PATH_MAX];
    if (given->folder)
        snprintf(path, sizeof path, "%s/%" PRIu64 ".%s", given->folder, records, input->name);
    else
        snprintf(path, sizeof path, "%s/sketchrate-%d.%s", temporary ? temporary : "/tmp", getpid(),
                 input->name);
    if (!(given->folder && access(path, R_OK) == 0) && !write_input(input, records, path))
        return false;
    const bool is_timed = time_input(given, input, path, records);
    if (!given->folder)
        unlink(path);
    return is_timed;
}

static const pipeline_input *find_input(const char *name) {
    const pipeline_input *input = pipeline_inputs;
    while (input->name && strcmp(input->name, name) != 0)
        input++;
    return input->name ? input : NULL;
}

// Gives the exit status if the program is to end, or else -1.
static int read_options(int argc, char **argv, settings *given) {
    static const struct option options[] = {
        {"threads", required_argument, NULL, 't'}, {"isa", required_argument, NULL, 'i'},
        {"shrink", required_argument, NULL, 's'},  {"keep", required_argument, NULL, 'k'},
        {"help", no_argument, NULL, 'h'},          {0}};
    bool is_right = true;
    for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
        if (option == 'h')
            return fputs(usage, stdout) < 0;
        given->threads = option == 't' ? optarg : given->threads;
        given->isa = option == 'i' ? optarg : given->isa;
        given->folder = option == 'k' ? optarg : given->folder;
        given->shrink = option == 's' ? strtoull(optarg, NULL, 10) : given->shrink;
        is_right &= option != '?' && given->shrink >= 1 && given->shrink <= 1000000;
    }
    for (int i = optind; i < argc; i++)
        is_right &= find_input(argv[i]) != NULL;
    if (is_right)
        return -1;
    fputs(usage, stderr);
    return 2;
}

int main(int argc, char **argv) {
    settings given = {.threads = "2", .shrink = 1};
    const int status = read_options(argc, argv, &given);
    if (status >= 0)
        return status;
    // The command is built beside this program, whose name starts with the command's.
    char *name = realpath("/proc/self/exe", given.command) ? strrchr(given.command, '/') + 1 : given.command;
    snprintf(name, sizeof given.command - (size_t)(name - given.command), "sketchrate");

    printf("%-29s %9s %5s %10s %12s %11s\n", "input", "records", "MB", "baseline s", "sketchrate s",
           "M records/s");
    bool is_well = true;
    for (int i = optind; i < argc && is_well; i++)
        is_well = measure(&given, find_input(argv[i]));
    for (const pipeline_input *input = pipeline_inputs; optind == argc && input->name && is_well; input++)
        is_well = measure(&given, input);
    return !is_well;
}
