// `list`: the sketches and generators, with their parameters.
#include "bench/base/json.h"
#include "bench/base/table.h"
#include "bench/command/common/command.h"
#include "bench/command/common/engine.h"
#include "bench/command/common/plugins.h"
#include "core/base/error.h"
#include "core/registry.h"
#include "datasets/generators/generator.h"

#include <string.h>

static const char *const kind_names[] = {
    [SKR_PARAM_COUNT] = "count", [SKR_PARAM_MEMORY] = "memory", [SKR_PARAM_SPAN] = "span",
    [SKR_PARAM_REAL] = "number", [SKR_PARAM_FLAG] = "flag",     [SKR_PARAM_CHOICE] = "choice",
    [SKR_PARAM_TEXT] = "text"};

// A sketch or a generator; the latter has no task.
typedef struct entry {
    const char *name, *task, *summary;
    const skr_param *params;
} entry;

static bool is_first_of_its_task(size_t index) {
    size_t first = 0;
    while (strcmp(skr_registry_at(first)->task, skr_registry_at(index)->task) != 0)
        first++;
    return first == index;
}

// The registry ends in the plug-ins, but each belongs with its task.
static const skr_sketch_type *sketch_at(size_t index) {
    for (size_t first = 0; skr_registry_at(first); first++)
        for (size_t i = first; is_first_of_its_task(first) && skr_registry_at(i); i++)
            if (strcmp(skr_registry_at(i)->task, skr_registry_at(first)->task) == 0 && index-- == 0)
                return skr_registry_at(i);
    return NULL;
}

static entry entry_at(size_t index) {
    size_t sketch_count = 0;
    while (skr_registry_at(sketch_count))
        sketch_count++;
    const skr_sketch_type *type = sketch_at(index);
    if (type)
        return (entry){type->name, type->task, type->summary, skr_type_params(type)};
    const skr_generator *generator = skr_generators[index - sketch_count];
    return generator ? (entry){generator->name, NULL, generator->summary, generator->params} : (entry){0};
}

static const char *group_of(const entry *each) {
    return each->task ? each->task : "generators";
}

static bool is_named(const entry *each, const char *word) {
    return strcmp(each->name, word) == 0 || strcmp(group_of(each), word) == 0;
}

static bool is_chosen(const entry *each, const arguments *args) {
    bool chosen = args->operand_count == 0;
    for (size_t i = 0; i < args->operand_count; i++)
        chosen |= is_named(each, args->operands[i]);
    return chosen;
}

static skr_status check_operands(const arguments *args, skr_error *error) {
    for (size_t i = 0; i < args->operand_count; i++) {
        bool known = false;
        entry each;
        for (size_t j = 0; (each = entry_at(j)).name; j++)
            known |= is_named(&each, args->operands[i]);
        if (!known)
            return SKR_FAIL(error, SKR_INVALID,
                            "no sketch, task or generator is named '%s'; `sketchrate list` shows all",
                            args->operands[i]);
    }
    return SKR_OK;
}

static json_t *entry_json(const entry *each) {
    json_t *object = json_object();
    put_string(object, "name", each->name);
    if (each->task)
        put_string(object, "task", each->task);
    put_string(object, "summary", each->summary);
    json_t *params = put_json(object, "parameters", json_array());
    for (const skr_param *param = each->params; param->name; param++) {
        json_t *described = append_json(params, json_object());
        put_string(described, "name", param->name);
        put_string(described, "kind", kind_names[param->kind]);
        if (param->fallback)
            put_string(described, "default", param->fallback);
        put_string(described, "help", param->help);
        json_t *choices = param->choices ? put_json(described, "choices", json_array()) : NULL;
        for (size_t i = 0; choices && param->choices[i]; i++)
            append_json(choices, json_string(param->choices[i]));
    }
    return object;
}

static void print_entry(const entry *each, bool in_full) {
    enum { INDENT = 21 };
    int column = 0;
    printf("  %-18s %s\n", each->name, each->summary);
    for (const skr_param *param = each->params; param->name; param++) {
        char shown[128];
        snprintf(shown, sizeof shown, "%s=%s", param->name, param->fallback ? param->fallback : "");
        if (!in_full) {
            if (column + 1 + (int)strlen(shown) > TERMINAL_WIDTH) {
                putchar('\n');
                column = 0;
            }
            column += printf("%*s%s%s", column ? 1 : INDENT, "", shown, param[1].name ? "" : "\n");
            continue;
        }
        printf("    %-20s %s\n", shown, param->help);
        for (size_t i = 0; param->choices && param->choices[i]; i++)
            printf("%*s%s%s", i ? 0 : 25, "", param->choices[i], param->choices[i + 1] ? ", " : "\n");
    }
}

static skr_status execute(const arguments *args, skr_error *error) {
    SKR_TRY(check_operands(args, error));
    json_t *document = argument(args, "json") ? json_object() : NULL;
    json_t *sketches = document ? put_json(document, "sketches", json_array()) : NULL;
    json_t *generators = document ? put_json(document, "generators", json_array()) : NULL;
    const char *group = "";
    entry each;
    for (size_t i = 0; (each = entry_at(i)).name; i++) {
        if (!is_chosen(&each, args))
            continue;
        if (argument(args, "json")) {
            append_json(each.task ? sketches : generators, entry_json(&each));
            continue;
        }
        if (strcmp(group, group_of(&each)) != 0)
            printf("%s%s\n", *group ? "\n" : "", group_of(&each));
        group = group_of(&each);
        print_entry(&each, args->operand_count);
    }
    if (argument(args, "json"))
        return print_json(stdout, document, error);
    if (args->operand_count == 0)
        puts("\n`sketchrate list NAME` explains the parameters of a sketch, a task or a generator.");
    return SKR_OK;
}

const command list_command = {
    "list",
    "[NAME...] [OPTION...]",
    "sketches, generators and their parameters",
    "Lists the sketches by task, and the generators, with their parameters and defaults.",
    "  sketchrate list\n  sketchrate list bloom distinct\n",
    {plugin_options, json_options},
    execute};
