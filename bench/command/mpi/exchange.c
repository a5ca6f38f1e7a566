// A record travels as 8-byte words: its position, its id, its value if one is read, and its key's length and
// padded bytes if those are.
#include "bench/command/mpi/exchange.h"

#include "bench/command/mpi/ranks.h"
#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/random.h"
#include "threads/batch_source.h"

#include <limits.h>
#include <mpi.h>
#include <string.h>

typedef struct word_buffer {
    _Alignas(SKR_CACHE_LINE) uint64_t *data;
    size_t count, room;
} word_buffer;

typedef struct outbox {
    _Alignas(SKR_CACHE_LINE) uint64_t records; // packed since the last delivery
    word_buffer *parcels;                      // one for each rank
} outbox;

struct exchange {
    const skr_sink *sinks;
    size_t sink_count;
    size_t group_fields; // the first fields of a key name its group
    skr_columns columns;
    unsigned workers, ranks;
    uint64_t delivered; // by all ranks
    int *counts;        // MPI's four tables: lengths and starts, outgoing then incoming
    word_buffer outgoing, incoming, columns_space;
    outbox outboxes[];
};

static bool reserve(word_buffer *buffer, size_t more) {
    if (buffer->data && buffer->count + more <= buffer->room)
        return true;
    const size_t room = 2 * buffer->count + more + 1024;
    uint64_t *larger = skr_resize(buffer->data, 8 * buffer->count, 8 * room);
    if (larger)
        *buffer = (word_buffer){larger, buffer->count, room};
    return larger;
}

skr_status exchange_create(const skr_sink *sinks, size_t sink_count, const skr_groups *groups,
                           unsigned workers, exchange **made, skr_error *error) {
    exchange *self = *made = skr_alloc(sizeof *self + workers * sizeof(outbox));
    if (!self)
        return SKR_OUT_OF_MEMORY(error);
    *self = (exchange){sinks, sink_count, .workers = workers, .ranks = rank_count()};
    if (groups) {
        const skr_groups_options *options = skr_groups_options_of(groups);
        self->group_fields = options->group_key.field_count ? options->group_key.field_count : 1;
        self->columns = options->columns | SKR_KEYS;
    }
    for (size_t i = 0; i < sink_count; i++)
        self->columns |= sinks[i].columns;
    self->counts = skr_alloc(4 * self->ranks * sizeof(int));
    bool allocated = self->counts;
    for (unsigned i = 0; i < workers; i++) {
        self->outboxes[i].parcels = skr_alloc(self->ranks * sizeof(word_buffer));
        allocated = allocated && self->outboxes[i].parcels;
    }
    return allocated ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

void exchange_destroy(exchange *self) {
    if (!self)
        return;
    for (outbox *each = self->outboxes; each < self->outboxes + self->workers; each++) {
        for (unsigned rank = 0; each->parcels && rank < self->ranks; rank++)
            skr_free(each->parcels[rank].data);
        skr_free(each->parcels);
    }
    skr_free(self->outgoing.data);
    skr_free(self->incoming.data);
    skr_free(self->columns_space.data);
    skr_free(self->counts);
    skr_free(self);
}

static size_t record_words(skr_columns columns, size_t key_length) {
    return (columns & SKR_VALUES ? 3U : 2U) + (columns & SKR_KEYS ? 1 + (key_length + 7) / 8 : 0);
}

static size_t packed_words(skr_columns columns, const uint64_t *record) {
    return record_words(columns, columns & SKR_KEYS ? record[(columns & SKR_VALUES ? 3U : 2U)] : 0);
}

static uint64_t group_id(skr_bytes joined, size_t fields) {
    const uint8_t *start = joined.data, *end = start;
    for (size_t i = 0; i < fields; i++)
        end = skr_next_field(end);
    return skr_key_id(start, (size_t)(end - start));
}

// The rank comes from another hash than the shard within it, or each rank would use only some of its shards.
static skr_status pack(void *context, unsigned worker, const skr_batch *batch, skr_error *error) {
    exchange *self = context;
    outbox *own = &self->outboxes[worker];
    for (size_t i = 0; i < batch->count; i++) {
        const uint64_t owned =
            self->group_fields ? group_id(batch->keys[i], self->group_fields) : batch->ids[i];
        word_buffer *parcel = &own->parcels[skr_scale(skr_mix(owned), self->ranks)];
        const size_t key_length = self->columns & SKR_KEYS ? batch->keys[i].length : 0;
        const size_t length = record_words(self->columns, key_length);
        if (!reserve(parcel, length))
            return SKR_OUT_OF_MEMORY(error);
        uint64_t *word = parcel->data + parcel->count;
        parcel->count += length;
        *word++ = own->records++;
        *word++ = batch->ids[i];
        if (self->columns & SKR_VALUES)
            memcpy(word++, &batch->values[i], sizeof *word);
        if (self->columns & SKR_KEYS)
            *word++ = key_length;
        if (key_length)
            memcpy(word, batch->keys[i].data, key_length);
    }
    return SKR_OK;
}

skr_sink exchange_sink(exchange *self) {
    return (skr_sink){SKR_SPLIT_ANY, self->columns, pack, .context = self};
}

static skr_status refuse_large_exchange(skr_error *error) {
    return SKR_FAIL(error, SKR_LIMIT, "one rank would exchange more than 16 GiB at once");
}

// Lays the parcels end to end, by rank and then by worker, and makes their positions those of the job.
static skr_status gather_parcels(exchange *self, uint64_t first_position, skr_error *error) {
    word_buffer *all = &self->outgoing;
    all->count = 0;
    for (unsigned rank = 0; rank < self->ranks; rank++) {
        const size_t start = all->count;
        uint64_t position = first_position;
        for (outbox *each = self->outboxes; each < self->outboxes + self->workers; each++) {
            word_buffer *parcel = &each->parcels[rank];
            if (!reserve(all, parcel->count))
                return SKR_OUT_OF_MEMORY(error);
            for (size_t at = 0; at < parcel->count; at += packed_words(self->columns, parcel->data + at))
                parcel->data[at] += position;
            if (parcel->count)
                memcpy(all->data + all->count, parcel->data, 8 * parcel->count);
            all->count += parcel->count;
            parcel->count = 0;
            position += each->records;
        }
        if (all->count > INT_MAX)
            return refuse_large_exchange(error);
        self->counts[rank] = (int)(all->count - start);
        self->counts[self->ranks + rank] = (int)start;
    }
    for (unsigned i = 0; i < self->workers; i++)
        self->outboxes[i].records = 0;
    return SKR_OK;
}

// A record has two words at least, and unpacks into five at most.
static skr_status make_room_for(exchange *self, const int *lengths, int *starts, size_t *total,
                                skr_error *error) {
    for (unsigned rank = 0; rank < self->ranks; rank++) {
        starts[rank] = (int)*total;
        *total += (size_t)lengths[rank];
        if (*total > INT_MAX)
            return refuse_large_exchange(error);
    }
    const bool fits = reserve(&self->incoming, *total) && reserve(&self->columns_space, 5 * (*total / 2));
    return fits ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

static skr_batch unpack(const exchange *self, size_t total) {
    const size_t room = total / 2;
    uint64_t *positions = self->columns_space.data, *ids = positions + room;
    double *values = self->columns & SKR_VALUES ? (void *)(ids + room) : NULL;
    skr_bytes *keys = self->columns & SKR_KEYS ? (void *)(ids + 2 * room) : NULL;
    size_t count = 0;
    for (size_t at = 0; positions && at < total;
         at += packed_words(self->columns, self->incoming.data + at), count++) {
        const uint64_t *word = self->incoming.data + at;
        positions[count] = *word++;
        ids[count] = *word++;
        if (values)
            memcpy(&values[count], word++, sizeof *values);
        if (keys)
            keys[count] = (skr_bytes){word + 1, *word};
    }
    return (skr_batch){count, ids, keys, values, .positions = positions};
}

static skr_status feed_sinks(const exchange *self, const skr_batch *records, skr_error *error) {
    skr_replay replay = {.workers = self->workers, .sinks = self->sinks, .sink_count = self->sink_count};
    SKR_TRY(skr_batch_source_open(records, 1, self->workers, false, &replay.source, error));
    const skr_status status = skr_replay_run(&replay, error);
    replay.source->close(replay.source);
    return status;
}

skr_status exchange_deliver(exchange *self, skr_error *error) {
    uint64_t records = 0;
    for (unsigned i = 0; i < self->workers; i++)
        records += self->outboxes[i].records;
    const uint64_t first_position = self->delivered + sum_of_lower_ranks(records);
    self->delivered += sum_of_all(records);
    SKR_TRY(agree(gather_parcels(self, first_position, error), error));

    int *out_lengths = self->counts, *out_starts = out_lengths + self->ranks;
    int *in_lengths = out_starts + self->ranks, *in_starts = in_lengths + self->ranks;
    MPI_Alltoall(out_lengths, 1, MPI_INT, in_lengths, 1, MPI_INT, MPI_COMM_WORLD);
    size_t total = 0;
    SKR_TRY(agree(make_room_for(self, in_lengths, in_starts, &total, error), error));
    MPI_Alltoallv(self->outgoing.data, out_lengths, out_starts, MPI_UINT64_T, self->incoming.data, in_lengths,
                  in_starts, MPI_UINT64_T, MPI_COMM_WORLD);
    const skr_batch arrived = unpack(self, total);
    return agree(feed_sinks(self, &arrived, error), error);
}
