#include "datasets/formats/text/selection.h"

static bool has_field(skr_field_offer offer, skr_text name) {
    return offer.has_field && offer.has_field(offer.context, name);
}

static skr_status select_keys(skr_layout *layout, skr_field_offer offer, skr_selection *selection,
                              skr_error *error) {
    const skr_request *request = layout->request;
    layout->field_count = selection->count = selection->key_count =
        request->key_count ? request->key_count : 1;
    for (size_t i = 0; i < selection->key_count; i++) {
        selection->names[i] = request->key_count ? request->keys[i] : skr_text_of("");
        if (!has_field(offer, selection->names[i]))
            SKR_TRY(
                skr_split_prefix(selection->names[i], &selection->names[i], &selection->prefixes[i], error));
        layout->field_kinds[i] = selection->prefixes[i].is_given ? SKR_KEY_ADDRESS
                                 : i < request->group_count      ? SKR_KEY_TEXT
                                                                 : request->key_type;
    }
    layout->kind = selection->key_count > 1 ? SKR_KEY_JOINED : layout->field_kinds[0];
    return SKR_OK;
}

// Gives its place.
static size_t select_field(skr_selection *selection, skr_text name) {
    selection->names[selection->count] = skr_trim(name);
    return selection->count++;
}

static skr_status select_time(skr_field_offer offer, skr_text name, skr_selection *selection,
                              skr_error *error) {
    const char *comma = has_field(offer, skr_trim(name)) ? NULL : memchr(name.data, ',', name.length);
    selection->time = select_field(selection, comma ? skr_text_between(name.data, comma) : name);
    if (!comma)
        return SKR_OK;
    selection->clock = select_field(selection, skr_text_between(comma + 1, skr_text_end(name)));
    const skr_text clock = selection->names[selection->clock];
    if (!selection->names[selection->time].length || !clock.length || skr_text_has(clock, ','))
        return SKR_FAIL(error, SKR_INVALID,
                        "--time takes one field, or a date and a time of day, as in --time a,b");
    return SKR_OK;
}

skr_status skr_select(skr_layout *layout, skr_field_offer offer, skr_selection *selection, skr_error *error) {
    const skr_request *request = layout->request;
    const skr_trace_options *options = &request->options;
    SKR_TRY(skr_layout_check_key_named(layout, error));
    *selection = (skr_selection){.group_count = request->group_count, .style = request->style};
    SKR_TRY(select_keys(layout, offer, selection, error));
    if ((options->basket || options->split) &&
        (options->needed & SKR_BASKETS || !(options->needed & SKR_PAYLOADS)))
        offer.columns |= SKR_BASKETS; // but rows are printed one by one
    SKR_TRY(skr_layout_choose_columns(layout, offer.columns | (offer.time ? SKR_TIMES : 0), error));
    layout->has_open_baskets = options->basket && layout->columns & SKR_BASKETS;

    selection->value =
        options->value ? select_field(selection, skr_text_of(options->value)) : request->group_count;
    if (options->time || (offer.time && layout->columns & SKR_TIMES))
        SKR_TRY(
            select_time(offer, skr_text_of(options->time ? options->time : offer.time), selection, error));
    if (options->basket)
        selection->basket = select_field(selection, skr_text_of(options->basket));
    selection->tested = selection->count;
    for (size_t i = 0; i < request->where.field_count; i++)
        select_field(selection, request->where.fields[i].name);
    for (size_t i = 0; i < SKR_NULLS_MAX && options->nulls[i]; i++)
        selection->nulls[selection->null_count++] = skr_trim(skr_text_of(options->nulls[i]));
    return SKR_OK;
}

void skr_selection_declare_null(skr_selection *selection, skr_text mark) {
    if (selection->declared_count == SKR_DECLARED_NULLS_MAX || !mark.length ||
        mark.length > SKR_DECLARED_NULL_BYTES)
        return;
    const char *copy = memcpy(selection->declared[selection->declared_count++], mark.data, mark.length);
    selection->nulls[selection->null_count++] = (skr_text){copy, mark.length};
}

const char *skr_selection_option(const skr_layout *layout, const skr_selection *selection, size_t place) {
    if (place >= selection->tested)
        return layout->request->where.fields[place - selection->tested].option;
    if (place < selection->key_count)
        return place < selection->group_count ? "--by" : "--key";
    return place == selection->value ? "--value" : place == selection->basket ? "--basket" : "--time";
}

skr_error *skr_selection_doubt(skr_layout *layout, const skr_selection *selection, size_t place) {
    if (place < selection->tested)
        return skr_layout_doubt(layout);
    layout->doubted_tests |= 1U << (place - selection->tested);
    return &layout->test_doubt;
}

bool skr_selection_is_plain(const skr_layout *layout, const skr_selection *selection) {
    return layout->kind == SKR_KEY_TEXT && !(layout->columns & ~(skr_columns)SKR_KEYS) &&
           selection->tested == 1 && !selection->null_count && !layout->request->split.length;
}

size_t skr_field_number(skr_text name) {
    uint64_t number;
    return skr_read_integer(name, &number) && number <= UINT32_MAX ? number : 0;
}

bool skr_is_numbered(skr_text name) {
    const char *comma = memchr(name.data, ',', name.length);
    if (comma)
        return skr_field_number(skr_text_between(name.data, comma)) &&
               skr_field_number(skr_text_between(comma + 1, skr_text_end(name)));
    return skr_field_number(skr_without_prefix(name));
}
