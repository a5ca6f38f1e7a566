#include "bench/command/mpi/ranks.h"

#include "core/base/error.h"

#include <mpi.h>

unsigned own_rank(void) {
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return (unsigned)rank;
}

unsigned rank_count(void) {
    int count;
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    return (unsigned)count;
}

skr_status agree(skr_status status, skr_error *error) {
    unsigned first_failed = status == SKR_OK ? rank_count() : own_rank();
    MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_UNSIGNED, MPI_MIN, MPI_COMM_WORLD);
    if (first_failed == rank_count())
        return status;
    if (first_failed == own_rank() && first_failed != 0)
        skr_error_prefix(error, "rank %u: ", first_failed);
    unsigned agreed = status;
    MPI_Bcast(&agreed, 1, MPI_UNSIGNED, (int)first_failed, MPI_COMM_WORLD);
    MPI_Bcast(error->message, sizeof error->message, MPI_CHAR, (int)first_failed, MPI_COMM_WORLD);
    return agreed;
}

uint64_t sum_of_all(uint64_t number) {
    MPI_Allreduce(MPI_IN_PLACE, &number, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
    return number;
}

void least_of_all(uint64_t *numbers, size_t count) {
    MPI_Allreduce(MPI_IN_PLACE, numbers, (int)count, MPI_UINT64_T, MPI_MIN, MPI_COMM_WORLD);
}

uint64_t sum_of_lower_ranks(uint64_t number) {
    uint64_t with_own;
    MPI_Scan(&number, &with_own, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
    return with_own - number;
}
