// Workers take two turns for each chunk, each passed round them in order: one to claim a piece of the input,
// and one to join it to the piece before. Reading a plain file and parsing come between, in parallel.
//
// A compressed file is decompressed within the first turn, straight into the worker's own cache. That turn
// then sets the pace, so the next worker is woken a turn early and takes over without a pause.
#include "datasets/trace.h"

#include "core/base/memory.h"
#include "datasets/input/early_files.h"
#include "datasets/joiner.h"
#include "datasets/part.h"

#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    PIECE_BYTES = 256 << 10, // stays in the second-level cache between being read and being parsed
    LEAST_PIECE_BYTES = 16 << 10,
    PIPE_PIECES_BYTES = 2 << 20, // shared among all workers, so that a pipe's memory does not grow with them
    PATIENCE_MS = 50,            // how long a piece waits for a slow pipe to fill it
    SPINS = 4000,                // about as long as a piece takes, and as waking a thread can
    DECODING_PATIENCE = 32,      // times as many outlast a piece of gzip or zstd
    DECODED_PIECE_BYTES = 1 << 20, // each change of worker moves the decompressor's window to another cache
};

typedef enum turn { NEXT_TO_CLAIM, CLAIMING, JOINING, TURN_COUNT } turn;

typedef struct trace_worker {
    _Alignas(SKR_CACHE_LINE) sem_t turns[TURN_COUNT];
    _Alignas(SKR_CACHE_LINE) skr_piece_reader reader;
    bool has_finished;
} trace_worker;

// What a worker gets from its first turn. Without an input, there is nothing to parse.
typedef struct claimed_piece {
    skr_input *input;
    uint64_t file;
    skr_piece piece;
    bool is_past_end;
    skr_status status;
    skr_error cause;
} claimed_piece;

typedef struct trace {
    skr_source source;
    skr_request request;
    char description[256];
    size_t piece_bytes;
    unsigned spins, worker_count;
    uint64_t total_bytes; // UINT64_MAX if not known
    uint64_t *file_ends;  // among those bytes
    skr_input **inputs;   // one for each path, while it is being read
    skr_input *first;     // the first that is not empty, which is kept

    struct {
        _Alignas(SKR_CACHE_LINE) size_t path;
        uint64_t earlier_bytes;
        bool is_starved, has_failed;
    } claiming;
    struct {
        _Alignas(SKR_CACHE_LINE) skr_joiner joiner;
        skr_status failure;
        skr_error cause;
    } joining;

    _Alignas(SKR_CACHE_LINE) atomic_bool is_cancelled, is_over, is_decoding;
    _Alignas(SKR_CACHE_LINE) skr_early_files early;
    _Alignas(SKR_CACHE_LINE) _Atomic uint64_t claimed_bytes, wire_bytes;
    trace_worker workers[];
} trace;

// False if the trace was cancelled.
static bool await_turn(trace *self, unsigned worker, turn which) {
    sem_t *granted = &self->workers[worker].turns[which];
    const bool is_long_wait = which != JOINING && self->is_decoding;
    const unsigned spins = is_long_wait && which == CLAIMING ? DECODING_PATIENCE * self->spins : self->spins;
    for (unsigned spin = 0; !atomic_load(&self->is_cancelled); spin++) {
        if ((spin < spins ? sem_trywait(granted) : sem_wait(granted)) == 0)
            return !atomic_load(&self->is_cancelled);
        if (is_long_wait && skr_early_files_work(&self->early))
            spin = 0;
#ifdef __x86_64__
        __builtin_ia32_pause();
#endif
    }
    return false;
}

static void pass_turn(trace *self, unsigned worker, turn which) {
    sem_post(&self->workers[(worker + 1) % self->worker_count].turns[which]);
}

static void cancel(skr_source *source) {
    trace *self = (trace *)source;
    atomic_store(&self->is_cancelled, true);
    for (unsigned worker = 0; worker < self->worker_count; worker++)
        for (turn which = 0; which < TURN_COUNT; which++)
            sem_post(&self->workers[worker].turns[which]);
}

// Moves on to a file that has something in it. Gives NULL after the last, or if a pipe is not ready yet.
static skr_status find_input(trace *self, int64_t deadline, skr_input **found, skr_error *error) {
    const skr_trace_options *options = &self->request.options;
    for (*found = NULL; self->claiming.path < options->path_count; self->claiming.path++) {
        skr_input **input = &self->inputs[self->claiming.path];
        const uint64_t before = self->claiming.path ? self->file_ends[self->claiming.path - 1] : 0;
        const skr_file_place place = {before, self->file_ends[self->claiming.path] - before,
                                      self->total_bytes};
        // Every part sets up the first file, which decides how the others are read.
        if (options->part.count && self->first && !*input && !skr_part_touches(options->part, place))
            continue;
        if (self->first)
            skr_early_files_move_to(&self->early, self->inputs, self->claiming.path, &self->first->layout);
        if (!*input)
            *input = skr_input_new(options->paths[self->claiming.path], &self->request,
                                   self->first ? &self->first->layout : NULL);
        if (!*input)
            return SKR_OUT_OF_MEMORY(error);
        SKR_TRY(skr_input_prepare(*input, deadline, error));
        if (options->part.count && (*input)->stage == SKR_INPUT_READY && !(*input)->is_narrowed) {
            (*input)->is_narrowed = true;
            SKR_TRY(skr_part_narrow(options->part, place, *input, error));
        }
        if ((*input)->stage != SKR_INPUT_EMPTY) {
            *found = (*input)->stage == SKR_INPUT_READY ? *input : NULL;
            break;
        }
        skr_input_free(*input);
        *input = NULL;
    }
    return SKR_OK;
}

static void claim_piece(trace *self, unsigned worker, claimed_piece *claimed) {
    claimed->is_past_end = self->claiming.has_failed || atomic_load(&self->is_over);
    if (claimed->is_past_end)
        return;
    // On a slow pipe only one worker waits, so that a round of reads takes no longer when there are more.
    const int64_t deadline = skr_now_ms() + (self->claiming.is_starved && worker ? 0 : PATIENCE_MS);
    skr_piece_reader *reader = &self->workers[worker].reader;
    claimed->status =
        reader->bytes ? SKR_OK : skr_piece_reader_init(reader, self->piece_bytes, &claimed->cause);
    if (claimed->status == SKR_OK)
        claimed->status = find_input(self, deadline, &claimed->input, &claimed->cause);
    self->claiming.has_failed = claimed->status != SKR_OK;
    self->claiming.is_starved = true;
    claimed->is_past_end = self->claiming.path == self->request.options.path_count;
    if (!claimed->input)
        return;

    claimed->file = self->claiming.path + 1;
    claimed->piece = skr_input_claim(claimed->input, reader->bytes, self->piece_bytes, deadline);
    if (claimed->piece.is_first)
        self->is_decoding = skr_input_is_decoded_file(claimed->input);
    self->claiming.is_starved = claimed->piece.length < self->piece_bytes && !claimed->piece.is_last;
    atomic_store_explicit(&self->claimed_bytes,
                          self->claiming.earlier_bytes + skr_input_claimed_bytes(claimed->input),
                          memory_order_relaxed);
    if (claimed->piece.is_last) {
        self->claiming.earlier_bytes += claimed->input->size;
        self->claiming.path++;
    } else if (!claimed->piece.length) {
        claimed->input = NULL;
    }
}

// The records before a failure are delivered, and the next chunk fails. Gives whether the worker's
// records are the chunk's.
static bool join_piece(trace *self, unsigned worker, claimed_piece *claimed, skr_chunk *chunk) {
    bool has_records = false;
    skr_joiner *joiner = &self->joining.joiner;
    const uint64_t position = joiner->records, limit = self->request.options.limit;
    skr_piece_reader *reader = &self->workers[worker].reader;
    if (atomic_load(&self->is_over)) {
        chunk->ended = true;
    } else if (claimed->input) {
        claimed->status = skr_joiner_add(joiner, reader, claimed->input, claimed->file, &claimed->piece,
                                         claimed->status, &claimed->cause);
        const skr_layout *layout = &claimed->input->layout;
        if (self->source.columns & SKR_TIMES)
            chunk->origin = (skr_origin){layout->name, layout->format->unit,
                                         .before = joiner->units - reader->parser.records.units};
        has_records = true;
        atomic_store_explicit(&self->wire_bytes, joiner->wire_bytes, memory_order_relaxed);
        if (claimed->piece.is_last && claimed->status == SKR_OK)
            skr_input_give_warnings(claimed->input);
        if (claimed->piece.is_last && claimed->input != self->first) {
            skr_input_free(claimed->input);
            self->inputs[claimed->file - 1] = NULL;
        }
    } else {
        chunk->ended = claimed->is_past_end || claimed->status != SKR_OK;
        if (claimed->is_past_end && claimed->status == SKR_OK && !self->request.options.part.count &&
            self->first)
            claimed->status = skr_joiner_finish(joiner, &self->first->layout, &claimed->cause);
    }
    chunk->records.position = position;
    if (!atomic_load(&self->is_over) &&
        (chunk->ended || claimed->status != SKR_OK || (limit && joiner->records == limit))) {
        self->joining.failure = claimed->status;
        if (claimed->status != SKR_OK)
            self->joining.cause = claimed->cause;
        atomic_store(&self->is_over, true);
    }
    return has_records;
}

static skr_status read_chunk(skr_source *source, unsigned worker, skr_chunk *chunk, skr_error *error) {
    trace *self = (trace *)source;
    trace_worker *own = &self->workers[worker];
    *chunk = (skr_chunk){.ended = true};
    if (!own->has_finished) {
        claimed_piece claimed = {0};
        if (!await_turn(self, worker, NEXT_TO_CLAIM) || !await_turn(self, worker, CLAIMING))
            return SKR_OK;
        pass_turn(self, worker, NEXT_TO_CLAIM);
        claim_piece(self, worker, &claimed);
        pass_turn(self, worker, CLAIMING);

        if (claimed.input)
            claimed.status = skr_input_load(claimed.input, &claimed.piece, own->reader.bytes, &claimed.cause);
        if (claimed.input && claimed.status == SKR_OK)
            skr_piece_reader_guess(&own->reader, claimed.input, claimed.file, &claimed.piece);

        if (!await_turn(self, worker, JOINING))
            return SKR_OK;
        chunk->ended = false;
        const bool has_records = join_piece(self, worker, &claimed, chunk);
        pass_turn(self, worker, JOINING);
        if (has_records)
            skr_records_deliver(&own->reader.parser.records, self->source.columns, chunk);
        own->has_finished = chunk->ended;
    }
    if (!own->has_finished || self->joining.failure == SKR_OK)
        return SKR_OK;
    return SKR_FAIL(error, self->joining.failure, "%s", self->joining.cause.message);
}

static double progress(const skr_source *source) {
    const trace *self = (const trace *)source;
    if (self->total_bytes == UINT64_MAX)
        return -1;
    const uint64_t claimed = atomic_load_explicit(&self->claimed_bytes, memory_order_relaxed);
    return claimed < self->total_bytes ? (double)claimed / (double)self->total_bytes : 1;
}

static void close_trace(skr_source *source) {
    trace *self = (trace *)source;
    for (unsigned worker = 0; worker < self->worker_count; worker++) {
        for (turn which = 0; which < TURN_COUNT; which++)
            sem_destroy(&self->workers[worker].turns[which]);
        skr_piece_reader_free(&self->workers[worker].reader);
    }
    for (size_t i = 0; self->inputs && i < self->request.options.path_count; i++)
        skr_input_free(self->inputs[i]);
    skr_early_files_free(&self->early);
    skr_joiner_free(&self->joining.joiner);
    free(self->inputs);
    free(self->file_ends);
    skr_free(self);
}

static skr_status check_paths(trace *self, skr_error *error) {
    const skr_trace_options *options = &self->request.options;
    self->file_ends = calloc(options->path_count, sizeof *self->file_ends);
    if (!self->file_ends)
        return SKR_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < options->path_count; i++) {
        uint64_t size;
        SKR_TRY(skr_input_check(options->paths[i], &size, error));
        if (options->part.sizes && size != UINT64_MAX)
            size = options->part.sizes[i];
        if (__builtin_add_overflow(self->total_bytes, size, &self->total_bytes))
            self->total_bytes = UINT64_MAX;
        self->file_ends[i] = self->total_bytes;
        if (options->part.count && (size == UINT64_MAX || strcmp(options->paths[i], "-") == 0))
            return SKR_FAIL(error, SKR_INVALID, "%s: a pipe cannot be divided among processes; give files",
                            options->paths[i]);
    }
    self->inputs = calloc(options->path_count, sizeof(skr_input *));
    return self->inputs ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

static void pace_workers(trace *self) {
    self->piece_bytes = self->total_bytes <= LEAST_PIECE_BYTES ? LEAST_PIECE_BYTES : PIECE_BYTES;
    if (self->total_bytes != UINT64_MAX && self->first && skr_input_is_decoded_file(self->first))
        self->piece_bytes = DECODED_PIECE_BYTES;
    while (self->total_bytes == UINT64_MAX && self->piece_bytes > LEAST_PIECE_BYTES &&
           self->piece_bytes * self->worker_count > PIPE_PIECES_BYTES)
        self->piece_bytes /= 2;
    if (self->request.options.chunk_bytes)
        self->piece_bytes = self->request.options.chunk_bytes;
    cpu_set_t allowed;
    // Spinning would only keep the awaited worker off the processor if they had to share one.
    const bool is_crowded = sched_getaffinity(0, sizeof allowed, &allowed) == 0 &&
                            self->worker_count > (unsigned)CPU_COUNT(&allowed);
    self->spins = is_crowded ? 0 : SPINS;
    if (self->total_bytes != UINT64_MAX && !is_crowded)
        skr_early_files_init(&self->early, &self->request);
}

static void describe(trace *self) {
    const skr_request *request = &self->request;
    const skr_trace_options *options = &request->options;
    if (self->first) {
        const skr_layout *layout = &self->first->layout;
        self->source.kind = layout->kind;
        self->source.columns = layout->columns & (options->needed | options->wanted);
        snprintf(self->description, sizeof self->description, "%s, key %s", layout->format->name,
                 layout->key_name);
        return;
    }
    self->source.kind = request->key_count > 1 || options->by   ? SKR_KEY_JOINED
                        : request->format && !options->key_type ? request->format->usual_kind
                                                                : request->key_type;
    self->source.columns = options->needed | (options->wanted & SKR_KEYS);
    snprintf(self->description, sizeof self->description, "empty");
}

static skr_status start(trace *self, const skr_trace_options *options, skr_error *error) {
    SKR_TRY(skr_request_init(&self->request, options, error));
    SKR_TRY(check_paths(self, error));
    while (!self->first && self->claiming.path < options->path_count)
        SKR_TRY(find_input(self, skr_now_ms() + PATIENCE_MS, &self->first, error));
    pace_workers(self);
    describe(self);
    return SKR_OK;
}

skr_status skr_trace_open(const skr_trace_options *options, skr_source **source, skr_error *error) {
    trace *self = skr_alloc(sizeof *self + options->workers * sizeof *self->workers);
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    self->source =
        (skr_source){.read = read_chunk, .cancel = cancel, .progress = progress, .close = close_trace};
    self->worker_count = options->workers;
    for (unsigned worker = 0; worker < self->worker_count; worker++)
        for (turn which = 0; which < TURN_COUNT; which++)
            sem_init(&self->workers[worker].turns[which], 0, worker == 0);
    const skr_status status = start(self, options, error);
    if (status == SKR_OK)
        *source = &self->source;
    else
        close_trace(&self->source);
    return status;
}

const char *skr_trace_description(const skr_source *source) {
    return ((const trace *)source)->description;
}

// Nothing tells what the fields of an empty trace would have been.
skr_key_shape skr_trace_key_shape(const skr_source *source) {
    const trace *self = (const trace *)source;
    const size_t groups = self->request.group_count;
    if (self->first)
        return skr_key_shape_of(self->first->layout.field_kinds + groups,
                                self->first->layout.field_count - groups);
    return (skr_key_shape){.kind = groups && self->request.key_count - groups < 2 ? self->request.key_type
                                                                                  : source->kind};
}

skr_key_shape skr_trace_group_shape(const skr_source *source) {
    const trace *self = (const trace *)source;
    if (self->first)
        return skr_key_shape_of(self->first->layout.field_kinds, self->request.group_count);
    return (skr_key_shape){.kind = self->request.group_count > 1 ? SKR_KEY_JOINED : SKR_KEY_TEXT};
}

bool skr_trace_is_empty(const skr_source *source) {
    return !((const trace *)source)->first;
}

size_t skr_trace_key_length(const skr_source *source) {
    const skr_input *first = ((const trace *)source)->first;
    return first ? first->layout.key_length : 0;
}

bool skr_trace_is_text(const skr_source *source) {
    const skr_input *first = ((const trace *)source)->first;
    return !first || first->layout.format->is_text;
}

skr_bytes skr_trace_preamble(const skr_source *source) {
    const skr_input *first = ((const trace *)source)->first;
    return first ? (skr_bytes){first->layout.preamble, first->layout.preamble_length} : (skr_bytes){0};
}

uint64_t skr_trace_wire_bytes(const skr_source *source) {
    return atomic_load_explicit(&((const trace *)source)->wire_bytes, memory_order_relaxed);
}
