#include "datasets/input/early_files.h"

#include "core/base/memory.h"

enum { WAITING_BYTES_MAX = 1 << 30, SHARE_OF_MEMORY = 8, STEP_BYTES = 512 << 10 };

void skr_early_files_init(skr_early_files *self, const skr_request *request) {
    const skr_trace_options *options = &request->options;
    // A part or a limit may never get to the next file.
    if (options->path_count < 2 || options->workers < 2 || options->part.count || options->limit)
        return;
    self->request = request;
    self->count = skr_min(skr_min(options->workers, options->path_count) - 1, SKR_EARLY_FILES_MAX);
    self->most_bytes = skr_min(skr_memory_available() / SHARE_OF_MEMORY, WAITING_BYTES_MAX) / self->count;
    for (size_t i = 0; i < self->count; i++)
        pthread_mutex_init(&self->files[i].lock, NULL);
}

void skr_early_files_free(skr_early_files *self) {
    for (size_t i = 0; i < self->count; i++)
        pthread_mutex_destroy(&self->files[i].lock);
}

// NULL unless the file is compressed.
static skr_input *open_early(const skr_early_files *self, const char *path, const skr_layout *first) {
    skr_input *input = strcmp(path, "-") == 0 ? NULL : skr_input_new(path, self->request, first);
    if (input && skr_input_open(input, 0, NULL) == SKR_OK && skr_input_is_decoded_file(input)) {
        input->stream = skr_stream_with_backlog(input->stream);
        if (input->stream)
            return input;
    }
    skr_input_free(input);
    return NULL;
}

// Path p has place p % count, which path p - count leaves as it becomes the present one.
void skr_early_files_move_to(skr_early_files *self, skr_input **inputs, size_t present,
                             const skr_layout *first) {
    if (self->next_path <= present)
        self->next_path = present + 1;
    for (; self->count && self->next_path <= present + self->count; self->next_path++) {
        const size_t path = self->next_path;
        const skr_trace_options *options = &self->request->options;
        skr_input *input = NULL;
        if (path < options->path_count)
            input = inputs[path] = open_early(self, options->paths[path], first);
        skr_early_file *place = &self->files[path % self->count];
        place->stream = NULL; // so that no worker takes another step, and the lock is soon free
        pthread_mutex_lock(&place->lock);
        place->stream = input ? input->stream : NULL;
        pthread_mutex_unlock(&place->lock);
    }
}

bool skr_early_files_work(skr_early_files *self) {
    for (skr_early_file *place = self->files; place < self->files + self->count; place++) {
        if (!place->stream || pthread_mutex_trylock(&place->lock) != 0)
            continue;
        skr_stream *stream = place->stream;
        if (stream &&
            (stream->backlog.bytes >= self->most_bytes || !skr_stream_read_early(stream, STEP_BYTES)))
            place->stream = NULL;
        pthread_mutex_unlock(&place->lock);
        return true;
    }
    return false;
}
