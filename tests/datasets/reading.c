#include "tests/datasets/reading.h"

#include "core/base/key.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

void buffer_open(buffer *self) {
    self->out = open_memstream(&self->data, &self->length);
    if (!self->out)
        abort();
}

skr_bytes buffer_bytes(buffer *self) {
    fflush(self->out);
    return (skr_bytes){self->data, self->length};
}

void buffer_close(buffer *self) {
    fclose(self->out);
    free(self->data);
}

static void note_warning(void *context, const char *message) {
    reading *self = context;
    const size_t used = strlen(self->warnings);
    snprintf(self->warnings + used, sizeof self->warnings - used, "%s\n", message);
}

static void note_key(reading *self, FILE *out, skr_key_kind kind, uint64_t id, skr_bytes key) {
    self->is_consistent &= kind == SKR_KEY_INTEGER || id == skr_key_id(key.data, key.length);
    char text[512];
    const size_t length = skr_key_format(kind, id, key, text, sizeof text);
    fwrite(text, 1, length < sizeof text ? length : sizeof text - 1, out);
}

static void note_records(reading *self, const skr_batch *batch, skr_key_kind kind, FILE *out, FILE *printed) {
    self->is_consistent &= !batch->count || batch->position == self->records;
    self->records += batch->count;
    for (size_t i = 0; i < batch->count; i++) {
        self->id_digest = (self->id_digest + batch->ids[i]) * UINT64_C(0x9e3779b97f4a7c15) + 1;
        if (batch->keys || kind == SKR_KEY_INTEGER)
            note_key(self, out, kind, batch->ids[i], batch->keys ? batch->keys[i] : (skr_bytes){0});
        if (batch->values)
            fprintf(out, "=%.15g", batch->values[i]);
        if (batch->times)
            fprintf(out, "@%" PRId64, batch->times[i]);
        fputs(batch->basket_ends && batch->basket_ends[i] ? ";|" : "|", out);
        if (batch->payloads && (!batch->basket_ends || batch->basket_ends[i]))
            fwrite(batch->payloads[i].data, 1, batch->payloads[i].length, printed);
    }
}

static void drain(reading *self, skr_source *source, unsigned workers, FILE *out, FILE *printed) {
    snprintf(self->description, sizeof self->description, "%s", skr_trace_description(source));
    const skr_bytes preamble = skr_trace_preamble(source);
    if (preamble.length)
        fwrite(preamble.data, 1, preamble.length, printed);
    for (unsigned worker = 0;; worker = (worker + 1) % workers) {
        skr_chunk chunk;
        self->status = source->read(source, worker, &chunk, &self->error);
        if (self->status != SKR_OK || chunk.ended)
            break;
        note_records(self, &chunk.records, source->kind, out, printed);
        self->skipped += chunk.skipped;
        self->filtered += chunk.filtered;
        self->bad += chunk.bad;
    }
    self->wire_bytes = skr_trace_wire_bytes(source);
    source->close(source);
}

reading read_paths(skr_trace_options options) {
    reading self = {.is_consistent = true};
    buffer transcript, printed;
    buffer_open(&transcript);
    buffer_open(&printed);
    options.workers += !options.workers;
    options.warn = note_warning;
    options.warn_context = &self;
    skr_source *source;
    self.status = skr_trace_open(&options, &source, &self.error);
    if (self.status == SKR_OK)
        drain(&self, source, options.workers, transcript.out, printed.out);
    fclose(transcript.out);
    fclose(printed.out);
    self.transcript = transcript.data, self.transcript_length = transcript.length;
    self.printed = printed.data, self.printed_length = printed.length;
    return self;
}

int memory_file(skr_bytes bytes, char path[32]) {
    const int descriptor = memfd_create("trace", 0);
    if (descriptor < 0 || write(descriptor, bytes.data, bytes.length) != (ssize_t)bytes.length)
        abort();
    snprintf(path, 32, "/dev/fd/%d", descriptor);
    return descriptor;
}

reading read_bytes(skr_bytes bytes, skr_trace_options options) {
    char path[32];
    const int descriptor = memory_file(bytes, path);
    options.paths = (const char *[]){path};
    options.path_count = 1;
    const reading self = read_paths(options);
    close(descriptor);
    return self;
}

void reading_free(reading *self) {
    free(self->transcript);
    free(self->printed);
}

bool readings_agree(const reading *a, const reading *b) {
    return a->is_consistent && b->is_consistent && a->status == b->status && a->records == b->records &&
           a->skipped == b->skipped && a->filtered == b->filtered && a->bad == b->bad &&
           a->wire_bytes == b->wire_bytes && a->id_digest == b->id_digest &&
           (a->status == SKR_OK || strcmp(a->error.message, b->error.message) == 0) &&
           strcmp(a->warnings, b->warnings) == 0 && a->transcript_length == b->transcript_length &&
           memcmp(a->transcript, b->transcript, a->transcript_length) == 0 &&
           a->printed_length == b->printed_length && memcmp(a->printed, b->printed, a->printed_length) == 0;
}
