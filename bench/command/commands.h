// A row for each command. bench/command/common/command.c includes this with its own meanings of COMMAND.
COMMAND(bench_command)
COMMAND(run_command)
COMMAND(stats_command)

// On the lectures
COMMAND(lecture_command)

// On saved sketches and records
COMMAND(query_command)
COMMAND(merge_command)
COMMAND(compare_command)
COMMAND(filter_command)
COMMAND(sample_command)

// On other systems' sketches
COMMAND(export_command)
COMMAND(import_command)

// Others
COMMAND(gen_command)
COMMAND(list_command)
COMMAND(info_command)
