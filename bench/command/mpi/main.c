#include "bench/command/common/command.h"
#include "bench/command/common/plugins.h"
#include "bench/command/mpi/ranks.h"
#include "core/base/error.h"

#include <mpi.h>
#include <stdio.h>
#include <string.h>

extern const command mpi_run_command;

static skr_status read_call(int count, char **words, arguments *args, skr_error *error) {
    if (count < 2 || (words[1][0] != '-' && strcmp(words[1], "run") != 0))
        return SKR_FAIL(error, SKR_INVALID, "the only command of sketchrate-mpi is run; --help describes it");
    const bool has_command = words[1][0] != '-';
    SKR_TRY(arguments_parse(count, words, has_command ? 2 : 1, mpi_run_command.options, args, error));
    if (!has_command && !args->wants_help)
        return SKR_FAIL(error, SKR_INVALID, "give the command first, as in `sketchrate-mpi run FILE -s hll`");
    return plugins_load(args, error);
}

int main(int count, char **words) {
    if (count == 2 && strcmp(words[1], "--version") == 0)
        return puts("sketchrate-mpi " SKR_VERSION_TEXT) < 0;
    int granted;
    MPI_Init_thread(&count, &words, MPI_THREAD_FUNNELED, &granted);
    skr_error error = {""};
    arguments args = {0};
    skr_status status = agree(read_call(count, words, &args, &error), &error);
    if (status == SKR_OK && !args.wants_help)
        status = mpi_run_command.run(&args, &error);
    else if (status == SKR_OK && own_rank() == 0)
        print_command_help(&mpi_run_command);
    arguments_free(&args);
    if (own_rank() != 0)
        error.message[0] = '\0';
    const int exit_status = command_exit_status(status, &error);
    MPI_Barrier(MPI_COMM_WORLD); // mpirun kills the rest when one exits with a failure
    MPI_Finalize();
    return exit_status;
}
