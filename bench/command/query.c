// `query`: the answers of saved sketches.
#include "bench/command/common/choice.h"
#include "bench/command/common/command.h"
#include "bench/command/common/engine.h"
#include "bench/command/common/plugins.h"
#include "bench/command/common/report_options.h"
#include "bench/command/common/saved_files.h"
#include "bench/command/common/signals.h"
#include "bench/command/common/value_options.h"
#include "core/base/error.h"
#include "core/base/quantity.h"
#include "core/task.h"

#include <stdlib.h>
#include <string.h>

typedef struct key_list {
    skr_parsed_key *keys;
    size_t count;
} key_list;

typedef struct query {
    skr_snapshot snapshot;
    report_style style;
    skr_span last;
    key_list keys, groups;
} query;

// A joined key with other fields could never be found, so it is refused and not reported as absent.
static skr_status add_key(const skr_key_shape *shape, const char *text, key_list *list, skr_error *error) {
    skr_parsed_key *key = &list->keys[list->count];
    SKR_TRY(skr_key_parse(shape->kind, skr_key_origin_of(shape), text, strlen(text), key, error));
    list->count++;
    const skr_key_shape typed = skr_key_shape_in(shape->kind, key->bytes);
    if (skr_key_shapes_agree(shape, &typed))
        return SKR_OK;
    return SKR_FAIL(error, SKR_INVALID, "'%s' is a key of kind %s, and the file's are of kind %s", text,
                    skr_key_shape_text(&typed).text, skr_key_shape_text(shape).text);
}

// In a file of groups the operands name groups, unless --group does.
static skr_status read_keys(const arguments *args, query *ask, skr_error *error) {
    ask->keys.keys = calloc((size_t)args->word_count, sizeof(skr_parsed_key));
    ask->groups.keys = calloc((size_t)args->word_count, sizeof(skr_parsed_key));
    if (!ask->keys.keys || !ask->groups.keys)
        return SKR_OUT_OF_MEMORY(error);
    const skr_key_shape *group_key =
        ask->snapshot.groups ? &skr_groups_options_of(ask->snapshot.groups)->group_key : NULL;
    if (argument(args, "group") && !group_key)
        return SKR_FAIL(error, SKR_INVALID, "--group: %s was saved without --by", args->operands[0]);
    for (size_t i = 0; group_key && argument_at(args, "group", i); i++)
        SKR_TRY(add_key(group_key, argument_at(args, "group", i), &ask->groups, error));
    const bool names_groups = group_key && !ask->groups.count;
    for (size_t i = 1; i < args->operand_count; i++)
        SKR_TRY(add_key(names_groups ? group_key : &ask->snapshot.key, args->operands[i],
                        names_groups ? &ask->groups : &ask->keys, error));
    ask->style.groups = ask->groups.keys;
    ask->style.group_count = ask->groups.count;
    ask->style.asked.keys = ask->keys.keys;
    ask->style.asked.key_count = ask->keys.count;
    return SKR_OK;
}

static skr_status read_last(const char *text, query *ask, skr_error *error) {
    SKR_TRY(
        option_blame("last", skr_parse_span(text, &ask->last.amount, &ask->last.is_duration, error), error));
    ask->style.asked.last = &ask->last;
    return ask->last.amount ? SKR_OK : SKR_FAIL(error, SKR_INVALID, "--last cannot be 0");
}

// Keys go to one sketch. --last goes to all that have a window, and there must be one.
static skr_status choose(const arguments *args, query *ask, skr_error *error) {
    inquiry *asked = &ask->style.asked;
    sketch_menu menu;
    sketch_menu_of_snapshot(&ask->snapshot, &menu);
    size_t able = 0;
    for (menu_entry *each = menu.each; each < menu.each + menu.count; each++) {
        each->is_able = (!asked->key_count || each->type->lookup || each->type->contains) &&
                        (!asked->last || skr_task_of(each->type)->has_window);
        able += each->is_able;
    }
    const char *name = argument(args, "sketch");
    if (!name && !asked->key_count && able)
        return SKR_OK;
    const char *ability = !asked->key_count ? "has a window for --last"
                          : asked->last     ? "knows single keys and has a window for --last"
                                            : "knows single keys";
    SKR_TRY(choose_sketch(&menu, &(sketch_wish){name, ability, "-s NAME"}, &asked->only, error));
    asked->only++;
    return SKR_OK;
}

static skr_status answer(const arguments *args, query *ask, skr_error *error) {
    if (args->operand_count == 0)
        return SKR_FAIL(error, SKR_INVALID, "give a file that `sketchrate run --save` wrote");
    SKR_TRY(report_style_from_arguments(args, &ask->style, error));
    if (argument(args, "last"))
        SKR_TRY(read_last(argument(args, "last"), ask, error));
    SKR_TRY(load_file(args->operands[0], args, &ask->snapshot, error));
    SKR_TRY(read_keys(args, ask, error));
    SKR_TRY(choose(args, ask, error));
    sketch_menu menu;
    sketch_menu_of_snapshot(&ask->snapshot, &menu);
    SKR_TRY(read_value_questions(args, &menu, &ask->style, error));
    SKR_TRY(print_report(&ask->snapshot, NULL, &ask->style, error));
    return flush_output(&(bool){false}, error);
}

static void free_keys(key_list *list) {
    for (size_t i = 0; i < list->count; i++)
        skr_parsed_key_free(&list->keys[i]);
    free(list->keys);
}

static skr_status execute(const arguments *args, skr_error *error) {
    query ask = {0};
    const skr_status status = answer(args, &ask, error);
    free_keys(&ask.keys);
    free_keys(&ask.groups);
    skr_snapshot_free(&ask.snapshot);
    return status;
}

static const option options[] = {
    {"sketch", "NAME", "ask only this sketch: its name, its spec or its number from 1", .letter = 's'},
    {"last", "N|DURATION", .help = "narrow windows to their last N records, or 10s"},
    {"group", "KEY", "in a file saved with --by, the group to ask; may be repeated", .repeats = true},
    {0}};

const command query_command = {"query",
                               "FILE [KEY...] [OPTION...]",
                               "ask saved sketches",
                               "Prints the answers of the sketches in a file. With keys, typed as they are "
                               "printed, it gives each one's\n"
                               "membership (1 or 0), count or weight. In a file saved with --by, the keys "
                               "name groups, unless --group does.",
                               "  sketchrate query day.skr\n"
                               "  sketchrate query flows.skr '10.0.0.1:443 > 10.0.0.2:51000 tcp'\n"
                               "  sketchrate query window.skr --last 1000\n",
                               {options, top_options, load_options, plugin_options, json_options},
                               execute};
