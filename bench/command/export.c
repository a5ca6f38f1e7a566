// `export`: a twin's bytes, as its system stores them.
#include "bench/command/common/choice.h"
#include "bench/command/common/command.h"
#include "bench/command/common/plugins.h"
#include "bench/command/common/saved_files.h"
#include "core/twins/twin.h"
#include "datasets/key_text.h"

#include <sketchrate/twins.h>
#include <string.h>

typedef struct export_job {
    skr_snapshot snapshot;
    const skr_sketch *twin;
    skr_sketch *scratch; // of a small group
    void *data;
    size_t length;
    bool is_hexadecimal;
} export_job;

static skr_status choose_twin(const arguments *args, const skr_snapshot *snapshot, size_t *index,
                              skr_error *error) {
    sketch_menu menu;
    sketch_menu_of_snapshot(snapshot, &menu);
    const char *name = argument(args, "sketch");
    size_t twins = 0;
    for (size_t i = 0; i < menu.count; i++)
        twins += skr_twin_of(menu.each[i].type) != NULL;
    // A sketch that is no twin is left to the library, whose refusal names the twin to use.
    *index = 0;
    if (!name && !twins)
        return SKR_OK;
    for (size_t i = 0; !name && i < menu.count; i++)
        menu.each[i].is_able = skr_twin_of(menu.each[i].type);
    return choose_sketch(&menu, &(sketch_wish){name, "is a twin", "-s NAME"}, index, error);
}

static skr_status take_from_group(const char *name, size_t index, export_job *job, skr_error *error) {
    skr_groups *groups = job->snapshot.groups;
    const skr_key_shape *shape = &skr_groups_options_of(groups)->group_key;
    skr_parsed_key key;
    SKR_TRY(option_blame(
        "group", skr_key_parse(shape->kind, skr_key_origin_of(shape), name, strlen(name), &key, error),
        error));
    skr_group *group = skr_groups_find(
        groups, shape->kind == SKR_KEY_INTEGER ? (skr_bytes){&key.id, sizeof key.id} : key.bytes);
    skr_parsed_key_free(&key);
    if (!group)
        return SKR_FAIL(error, SKR_BAD_DATA, "there is no group '%s'", name);
    return skr_group_sketch(groups, group, index, &job->twin, &job->scratch, error);
}

static skr_status take_twin(const arguments *args, export_job *job, skr_error *error) {
    const char *group = argument(args, "group");
    if (!group != !job->snapshot.groups)
        return SKR_FAIL(error, SKR_INVALID,
                        group ? "--group: %s was saved without --by"
                              : "%s holds groups; name one with --group",
                        args->operands[0]);
    size_t index;
    SKR_TRY(choose_twin(args, &job->snapshot, &index, error));
    if (group)
        return take_from_group(group, index, job, error);
    job->twin = job->snapshot.sketches[index];
    return SKR_OK;
}

static skr_status write_bytes(const void *content, FILE *out, skr_error *error) {
    (void)error;
    const export_job *job = content;
    if (!job->is_hexadecimal) {
        fwrite(job->data, 1, job->length, out);
        return SKR_OK;
    }
    fputs("\\x", out);
    for (size_t i = 0; i < job->length; i++)
        fprintf(out, "%02x", ((const uint8_t *)job->data)[i]);
    fputc('\n', out);
    return SKR_OK;
}

static bool starts_as_hexadecimal(skr_bytes start) {
    return skr_hexadecimal_in(start).data;
}

static skr_status export_twin(const arguments *args, export_job *job, skr_error *error) {
    if (args->operand_count != 1 || !argument(args, "output"))
        return SKR_FAIL(error, SKR_INVALID,
                        "give one saved file, and -o FILE for the system's bytes, or -o -");
    SKR_TRY(load_file(args->operands[0], args, &job->snapshot, error));
    SKR_TRY(take_twin(args, job, error));
    SKR_TRY(skr_sketch_export(job->twin, &job->data, &job->length, error));
    char kind_name[SKR_SPEC_MAX];
    snprintf(kind_name, sizeof kind_name, "an exported %s", job->twin->type->name);
    const file_kind kind =
        job->is_hexadecimal
            ? (file_kind){"an export in hexadecimal", starts_as_hexadecimal, .is_text = true}
            : (file_kind){kind_name, skr_twin_of(job->twin->type)->recognises, .is_text = false};
    const destination output = argument_destination(args, "output", &kind);
    SKR_TRY(destination_check(&output, error));
    return destination_write(&output, write_bytes, job, error);
}

static skr_status execute(const arguments *args, skr_error *error) {
    export_job job = {.is_hexadecimal = argument(args, "hex")};
    const skr_status status = export_twin(args, &job, error);
    skr_saved_free(job.data);
    skr_sketch_destroy(job.scratch);
    skr_snapshot_free(&job.snapshot);
    return status;
}

static const option options[] = {
    {"output", "FILE", "where to write the bytes; - is standard output", .letter = 'o'},
    {"hex", .help = "write \\x and hexadecimal, as PostgreSQL reads bytes"},
    {"sketch", "NAME", "which of the file's twins: its name, its spec or its number from 1", .letter = 's'},
    {"group", "KEY", .help = "in a file saved with --by, the group to export"},
    {0}};

const command export_command = {
    "export",
    "FILE -o FILE [OPTION...]",
    "write a twin's bytes, for Redis, PostgreSQL or another system",
    "A twin, such as redis-hll, holds what another system's sketch would. This writes it as that system\n"
    "stores it, so that the system can load it and go on adding keys. `sketchrate list` names the twins.",
    "  sketchrate run users.csv --key user -s redis-hll --save users.skr\n"
    "  sketchrate export users.skr -o - | redis-cli -x SET users\n",
    {options, force_options, load_options, plugin_options},
    execute};
