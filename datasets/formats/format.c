#include "datasets/formats/format.h"

#include "core/base/key.h"

#include <stdio.h>
#include <stdlib.h>

const skr_format *const skr_formats[] = {&skr_pcap_format,
                                         &skr_pcapng_format,
                                         &skr_csv_format,
                                         &skr_jsonl_format,
                                         &skr_log_format,
                                         &skr_w3c_format,
                                         &skr_zeek_format,
                                         &skr_lines_format,
                                         &skr_baskets_format,
                                         &skr_u32_format,
                                         &skr_u64_format,
                                         &skr_bin_format,
                                         NULL};

static bool takes_argument(const skr_format *format, const char *argument) {
    if (format->parameter)
        return argument != NULL;
    return !argument || (format->variant && strcmp(argument, format->variant) == 0);
}

skr_status skr_format_find(const char *text, const skr_format **format, const char **argument,
                           skr_error *error) {
    const skr_text name = {text, strcspn(text, ":")};
    *argument = text[name.length] ? text + name.length + 1 : NULL;
    for (size_t i = 0; skr_formats[i]; i++) {
        *format = skr_formats[i];
        if (skr_text_equal(name, skr_text_of((*format)->name)) && takes_argument(*format, *argument))
            return SKR_OK;
    }
    skr_error_set(error, "unknown --format %s; the formats are", skr_quote(skr_text_of(text)).text);
    for (size_t i = 0; skr_formats[i]; i++) {
        const skr_format *each = skr_formats[i];
        skr_error_append(error, "%s %s", i ? "," : "", each->name);
        if (each->parameter)
            skr_error_append(error, ":%s", each->parameter);
        if (each->variant)
            skr_error_append(error, ", %s:%s", each->name, each->variant);
    }
    return SKR_INVALID;
}

skr_error *skr_layout_doubt(skr_layout *layout) {
    layout->doubts_options = true;
    return &layout->doubt;
}

// --key-type does not reach the groups, which only a prefix can turn from text.
static const char *remedy_for_field(const skr_layout *layout, const skr_layout *first, size_t field) {
    const skr_key_kind own = layout->field_kinds[field], earlier = first->field_kinds[field];
    if ((own == SKR_KEY_TEXT && earlier == SKR_KEY_ADDRESS) ||
        (own == SKR_KEY_ADDRESS && earlier == SKR_KEY_TEXT))
        return "write it as NAME/32/128 to read text as an address";
    return field < layout->request->group_count ? "read the files one at a time"
                                                : "--key and --key-type can make them alike";
}

static skr_status check_kinds(const skr_layout *layout, const skr_layout *first, skr_error *error) {
    if (first->kind != layout->kind)
        return SKR_FAIL(error, SKR_INVALID,
                        "its keys are of kind %s, but those of %s are of kind %s; --key and --key-type can "
                        "make them alike",
                        skr_key_kind_name(layout->kind), first->name, skr_key_kind_name(first->kind));
    for (size_t i = 0; layout->kind == SKR_KEY_JOINED && i < layout->field_count; i++)
        if (first->field_kinds[i] != layout->field_kinds[i])
            return SKR_FAIL(error, SKR_INVALID,
                            "field %zu of its keys is of kind %s, but that of %s is of kind %s; %s", i + 1,
                            skr_key_kind_name(layout->field_kinds[i]), first->name,
                            skr_key_kind_name(first->field_kinds[i]), remedy_for_field(layout, first, i));
    return SKR_OK;
}

skr_status skr_layout_choose_columns(skr_layout *layout, skr_columns offered, skr_error *error) {
    const skr_trace_options *options = &layout->request->options;
    const skr_layout *first = layout->first;
    if (first)
        SKR_TRY(check_kinds(layout, first, error));

    const skr_columns named = (options->value ? SKR_VALUES : 0) | (options->time ? SKR_TIMES : 0);
    const skr_columns needed = first ? first->columns : options->needed;
    offered |= SKR_PAYLOADS | (layout->kind == SKR_KEY_INTEGER ? 0 : SKR_KEYS);
    const size_t groups = layout->request->group_count;
    const skr_key_kind own_kind =
        skr_key_shape_of(layout->field_kinds + groups, layout->field_count - groups).kind;
    if (own_kind == SKR_KEY_INTEGER || own_kind == SKR_KEY_TEXT)
        offered |= needed & SKR_VALUES;
    // Text is quick to read with a group apart only if that is text too, but a later file has no choice.
    if (groups == 1 && layout->field_count == 2 &&
        (first || !layout->format->is_text || layout->field_kinds[0] == SKR_KEY_TEXT))
        offered |= SKR_GROUPS_APART;
    layout->columns = named | (offered & (first ? needed : needed | options->wanted));

    const skr_columns lacking = needed & ~layout->columns;
    if (lacking & SKR_VALUES)
        return SKR_FAIL(error, SKR_INVALID,
                        "numbers are needed, and a key of kind %s is not one; name a field with --value%s",
                        skr_key_kind_name(own_kind), offered & SKR_TIMES ? ", such as --value bytes" : "");
    if (lacking & SKR_TIMES)
        return SKR_FAIL(error, SKR_INVALID, "times are needed; name the field that holds them with --time");
    if (lacking & SKR_BASKETS)
        return SKR_FAIL(
            error, SKR_INVALID,
            "baskets are needed, but it is being read as %s; if each line is a basket of items, "
            "give --format baskets; if each row has an item, --basket; and if a field lists them, --split",
            layout->format->name);
    return SKR_OK;
}

skr_status skr_layout_check_key_named(const skr_layout *layout, skr_error *error) {
    const skr_request *request = layout->request;
    if (request->group_count && request->group_count == request->key_count)
        return SKR_FAIL(error, SKR_INVALID, "with --by, name the field to sketch with --key or --value");
    return SKR_OK;
}

skr_status skr_layout_set_preamble(skr_layout *layout, const void *bytes, size_t length, skr_error *error) {
    layout->preamble = malloc(length);
    if (!layout->preamble)
        return SKR_OUT_OF_MEMORY(error);
    memcpy(layout->preamble, bytes, length);
    layout->preamble_length = length;
    return SKR_OK;
}

void skr_layout_name_key(skr_layout *layout, skr_text usual) {
    const char *key = layout->request->options.key;
    snprintf(layout->key_name, sizeof layout->key_name, "%s", skr_show(key ? skr_text_of(key) : usual).text);
}
