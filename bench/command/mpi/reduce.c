// A sketch that is one array goes through MPI_Reduce, in place. The others vary in length, which that cannot
// take, so they climb a binomial tree in their saved form. A lower rank always takes in a higher one, which
// keeps the parts in the order of the stream.
#include "bench/command/mpi/reduce.h"

#include "bench/command/mpi/ranks.h"
#include "core/base/memory.h"
#include "core/codec.h"

#include <mpi.h>

enum { MESSAGE_BYTES_MAX = 64 << 20 }; // MPI counts in ints, and takes buffers of its own

static int message_bytes(size_t left) {
    return (int)(left < MESSAGE_BYTES_MAX ? left : MESSAGE_BYTES_MAX);
}

static void reduce_cells(skr_sketch *sketch) {
    const skr_cells cells = sketch->type->cells(sketch->state);
    const bool by_byte = cells.merge == SKR_CELLS_MAX8;
    MPI_Op operation = by_byte ? MPI_MAX : cells.merge == SKR_CELLS_OR ? MPI_BOR : MPI_SUM;
    for (size_t first = 0; first < cells.bytes; first += MESSAGE_BYTES_MAX) {
        void *part = (uint8_t *)cells.data + first;
        MPI_Reduce(own_rank() ? part : MPI_IN_PLACE, own_rank() ? NULL : part,
                   message_bytes(cells.bytes - first) / (by_byte ? 1 : 8),
                   by_byte ? MPI_UINT8_T : MPI_UINT64_T, operation, 0, MPI_COMM_WORLD);
    }
    sketch->records = sum_of_all(sketch->records);
}

static skr_status write_bytes(const skr_snapshot *snapshot, skr_buffer_writer *saved, skr_error *error) {
    SKR_TRY(skr_snapshot_write(snapshot, &saved->writer, error));
    return saved->out_of_memory ? SKR_OUT_OF_MEMORY(error) : SKR_OK;
}

static skr_status read_bytes(const skr_buffer_writer *saved, skr_snapshot *snapshot, skr_error *error) {
    const skr_status status =
        skr_snapshot_read((skr_bytes){saved->data, saved->length}, skr_memory_available(), snapshot, error);
    if (status != SKR_OK)
        *snapshot = (skr_snapshot){0};
    return status;
}

static skr_status merge_saved(skr_snapshot *into, const skr_buffer_writer *saved, skr_error *error) {
    skr_snapshot from;
    skr_status status = read_bytes(saved, &from, error);
    for (size_t i = 0; i < into->sketch_count && status == SKR_OK; i++)
        status = skr_sketch_merge_shard(into->sketches[i], from.sketches[i], error);
    if (status == SKR_OK && into->groups)
        status = skr_groups_merge(into->groups, from.groups, error);
    skr_snapshot_free(&from);
    return status;
}

static skr_status climb_one_level(skr_snapshot *held, unsigned step, skr_buffer_writer *saved,
                                  skr_error *error) {
    const unsigned rank = own_rank();
    const bool sends = rank % (2 * step) == step,
               receives = rank % (2 * step) == 0 && rank + step < rank_count();
    const int to = sends ? (int)(rank - step) : MPI_PROC_NULL,
              from = receives ? (int)(rank + step) : MPI_PROC_NULL;
    SKR_TRY(agree(sends ? write_bytes(held, saved, error) : SKR_OK, error));
    uint64_t length = saved->length;
    MPI_Sendrecv_replace(&length, 1, MPI_UINT64_T, to, 0, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    if (receives) {
        saved->data = skr_alloc(length);
        saved->length = length;
    }
    SKR_TRY(agree(receives && !saved->data ? SKR_OUT_OF_MEMORY(error) : SKR_OK, error));
    for (size_t first = 0; first < saved->length; first += MESSAGE_BYTES_MAX) {
        const int bytes = message_bytes(saved->length - first);
        if (sends)
            MPI_Send(saved->data + first, bytes, MPI_BYTE, to, 0, MPI_COMM_WORLD);
        else
            MPI_Recv(saved->data + first, bytes, MPI_BYTE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    }
    return agree(receives ? merge_saved(held, saved, error) : SKR_OK, error);
}

// Merging needs sketches and groups that were loaded, so each rank starts from a copy of its own.
static skr_status reduce_saved(const skr_snapshot *own, skr_snapshot *merged, skr_error *error) {
    skr_buffer_writer saved = skr_buffer_writer_make();
    skr_status status = write_bytes(own, &saved, error);
    status = agree(status == SKR_OK ? read_bytes(&saved, merged, error) : status, error);
    for (unsigned step = 1; step < rank_count() && status == SKR_OK; step *= 2) {
        skr_free(saved.data);
        saved = skr_buffer_writer_make();
        status = climb_one_level(merged, step, &saved, error);
    }
    skr_free(saved.data);
    return status;
}

skr_status reduce_snapshot(skr_snapshot *snapshot, skr_snapshot *merged, skr_error *error) {
    skr_snapshot rest = *snapshot;
    rest.sketch_count = 0;
    for (size_t i = 0; i < snapshot->sketch_count; i++)
        if (snapshot->sketches[i]->type->cells)
            reduce_cells(snapshot->sketches[i]);
        else
            rest.sketches[rest.sketch_count++] = snapshot->sketches[i];
    snapshot->records = sum_of_all(snapshot->records);
    snapshot->skipped = sum_of_all(snapshot->skipped);
    if (rank_count() == 1 || (rest.sketch_count == 0 && !rest.groups))
        return SKR_OK;
    SKR_TRY(reduce_saved(&rest, merged, error));
    for (size_t i = 0, taken = 0; i < snapshot->sketch_count; i++)
        if (!snapshot->sketches[i]->type->cells)
            snapshot->sketches[i] = merged->sketches[taken++];
    snapshot->groups = merged->groups;
    return SKR_OK;
}
