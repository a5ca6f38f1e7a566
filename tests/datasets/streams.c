// Several files, real threads and slow pipes.
#include "tests/datasets/expect.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

static reading read_two(const char *first, const char *second, skr_trace_options options) {
    char paths[3][32];
    const int descriptors[] = {memory_file((skr_bytes){first, strlen(first)}, paths[0]),
                               memory_file(LITERAL(""), paths[1]),
                               memory_file((skr_bytes){second, strlen(second)}, paths[2])};
    options.paths = (const char *[]){paths[0], paths[1], paths[2]};
    options.path_count = options.workers = 3;
    options.wanted = SKR_KEYS;
    const reading got = read_paths(options);
    for (size_t i = 0; i < 3; i++)
        close(descriptors[i]);
    return got;
}

TEST(stream, several_files_are_one) {
    reading got = read_two("k,n\na,1", "n;K\n2;b\n", (skr_trace_options){0});
    CHECK(got.status == SKR_OK && got.is_consistent && strcmp(got.transcript, "a|b|") == 0, "%s",
          got.transcript);
    reading_free(&got);
    got = read_two("k,n\na,1\n", "n,k\n2,b\n", (skr_trace_options){.needed = SKR_PAYLOADS});
    CU_ASSERT(got.status == SKR_INVALID && strstr(got.error.message, "another header"));
    reading_free(&got);
    got = read_two("k,n\na,1\n", "k,n\nb,2\nc,x\n", (skr_trace_options){.value = "n"});
    CU_ASSERT(got.status == SKR_BAD_DATA && strstr(got.error.message, "line 3") &&
              strstr(got.error.message, "(2 records"));
    reading_free(&got);
    got = read_paths((skr_trace_options){.paths = (const char *[]){"/no/such/file"}, .path_count = 1});
    CU_ASSERT(got.status == SKR_IO && strstr(got.error.message, "/no/such/file: cannot open"));
    reading_free(&got);
}

typedef struct worker {
    pthread_t thread;
    skr_source *source;
    uint64_t records, misplaced;
    unsigned number;
    skr_status status;
    skr_error error;
} worker;

// Each key is its own position.
static void *work(void *argument) {
    worker *self = argument;
    skr_chunk chunk;
    while ((self->status = self->source->read(self->source, self->number, &chunk, &self->error)) == SKR_OK &&
           !chunk.ended) {
        self->records += chunk.records.count;
        for (size_t i = 0; i < chunk.records.count; i++)
            self->misplaced += chunk.records.ids[i] != chunk.records.position + i;
    }
    return NULL;
}

static void start_workers(skr_source *source, worker *workers, unsigned count) {
    for (unsigned i = 0; i < count; i++) {
        workers[i] = (worker){.source = source, .number = i};
        REQUIRE(pthread_create(&workers[i].thread, NULL, work, &workers[i]) == 0, "no thread");
    }
}

TEST(stream, threads_get_exact_positions_and_the_first_error) {
    enum { ROWS = 20000 };
    buffer file;
    buffer_open(&file);
    for (int row = 0; row < ROWS + 1000; row++)
        fprintf(file.out, "%d%s,%s\n", row, row < ROWS ? "" : "x", row % 7 ? "" : "\"\n1,2\n\"");
    char path[32];
    const int descriptor = memory_file(buffer_bytes(&file), path);
    for (unsigned count = 2; count <= 7; count += count - 1) {
        const skr_trace_options options = {.paths = (const char *[]){path},
                                           .path_count = 1,
                                           .key_type = "u64",
                                           .workers = count,
                                           .isa = skr_isa_best(),
                                           .chunk_bytes = 1000};
        skr_source *source;
        REQUIRE_OK(skr_trace_open(&options, &source, &test_error));
        worker workers[7];
        start_workers(source, workers, count);
        uint64_t records = 0;
        for (unsigned i = 0; i < count; i++) {
            pthread_join(workers[i].thread, NULL);
            records += workers[i].records;
            CHECK(!workers[i].misplaced && workers[i].status == SKR_BAD_DATA &&
                      strstr(workers[i].error.message, "'20000x'"),
                  "%s", workers[i].error.message);
        }
        CU_ASSERT(records == ROWS);
        source->close(source);
    }
    close(descriptor);
    buffer_close(&file);
}

static void send_text(int descriptor, const char *text) {
    REQUIRE(write(descriptor, text, strlen(text)) == (ssize_t)strlen(text), "the pipe took less");
}

static size_t read_round(skr_source *source) {
    size_t records = 0;
    for (unsigned i = 0; i < 2; i++) {
        skr_chunk chunk;
        REQUIRE_OK(source->read(source, i, &chunk, &test_error));
        CU_ASSERT(!chunk.ended);
        records += chunk.records.count;
    }
    return records;
}

// A reader that waited for more would never return here, as the pipe stays open.
TEST(stream, a_slow_pipe_gives_what_it_has_and_can_be_cancelled) {
    int ends[2];
    REQUIRE(pipe(ends) == 0, "no pipe");
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    const skr_trace_options options = {.paths = (const char *[]){path}, .path_count = 1, .workers = 2};
    send_text(ends[1], "first\nsec");
    skr_source *source;
    REQUIRE_OK(skr_trace_open(&options, &source, &test_error));
    CU_ASSERT(read_round(source) == 1);
    CU_ASSERT(read_round(source) == 0);
    send_text(ends[1], "ond\nthird\n");
    CU_ASSERT(read_round(source) == 2);
    CU_ASSERT(source->progress(source) < 0);

    worker workers[2];
    start_workers(source, workers, 2);
    usleep(10000);
    source->cancel(source);
    for (unsigned i = 0; i < 2; i++) {
        pthread_join(workers[i].thread, NULL);
        CU_ASSERT(workers[i].status == SKR_OK && !workers[i].records);
    }
    source->close(source);
    close(ends[0]);
    close(ends[1]);
}
