#include "datasets/part.h"

#include "datasets/joiner.h"

enum { WINDOW_BYTES = 1 << 20 };

static uint64_t start_of(unsigned index, skr_trace_part part, uint64_t total) {
    return index == part.count ? UINT64_MAX : (uint64_t)((__uint128_t)total * index / part.count);
}

bool skr_part_touches(skr_trace_part part, skr_file_place place) {
    return start_of(part.index, part, place.total) <= place.before + place.size &&
           start_of(part.index + 1, part, place.total) > place.before;
}

static bool has_middle(skr_trace_part part, skr_file_place place) {
    const uint64_t middle = place.before + place.size / 2;
    return start_of(part.index, part, place.total) <= middle &&
           middle < start_of(part.index + 1, part, place.total);
}

static skr_status load_window(const skr_input *input, uint64_t offset, skr_piece_reader *scratch,
                              size_t *length, skr_error *error) {
    const uint64_t left = input->end_offset - offset;
    *length = left < WINDOW_BYTES ? left : WINDOW_BYTES;
    return skr_input_load(input, &(skr_piece){offset, .length = *length}, scratch->bytes, error);
}

// Later parts take it that the file declares nothing after its first window.
static skr_status read_declarations(skr_input *input, skr_piece_reader *scratch, skr_error *error) {
    size_t length, used = 0;
    SKR_TRY(load_window(input, input->layout.start, scratch, &length, error));
    skr_records_clear(&scratch->parser.records, input->layout.columns);
    scratch->parser.declarations = input->declarations;
    scratch->parser.told = SKR_ALL_TOLD;
    SKR_TRY(skr_parse(&input->layout, &scratch->parser, scratch->bytes, length, &used, error));
    input->version_at_cuts = input->declarations->version;
    return SKR_OK;
}

// The first record's start from that byte of the trace on, as an offset like the input's own.
static skr_status find_cut(const skr_input *input, skr_file_place place, uint64_t byte,
                           skr_piece_reader *scratch, uint64_t *cut, skr_error *error) {
    const uint64_t in_file = byte > place.before ? byte - place.before : 0;
    *cut = in_file <= input->layout.start ? input->layout.start : in_file;
    while (*cut > input->layout.start && *cut < input->end_offset) {
        size_t length;
        SKR_TRY(load_window(input, *cut, scratch, &length, error));
        const size_t skipped =
            input->layout.format->guess(&input->layout, &scratch->parser, scratch->bytes, length, *cut);
        *cut += skipped < length ? skipped : length;
        if (skipped < length)
            break;
    }
    *cut = *cut < input->end_offset ? *cut : input->end_offset;
    return SKR_OK;
}

static skr_status cut_out(skr_trace_part part, skr_file_place place, skr_input *input,
                          skr_piece_reader *scratch, skr_error *error) {
    SKR_TRY(skr_piece_reader_init(scratch, skr_min(WINDOW_BYTES, input->size), error));
    if (input->declarations)
        SKR_TRY(read_declarations(input, scratch, error));
    uint64_t first, end;
    SKR_TRY(find_cut(input, place, start_of(part.index, part, place.total), scratch, &first, error));
    SKR_TRY(find_cut(input, place, start_of(part.index + 1, part, place.total), scratch, &end, error));
    if (first > end)
        return SKR_FAIL(error, SKR_BAD_DATA, "no record was found to start a part");
    if (input->declarations && first == input->layout.start)
        memset(input->declarations, 0, input->layout.format->declarations_size);
    input->ends_at_cut = end < input->end_offset && first < end;
    input->first_offset = input->next_offset = first;
    input->end_offset = end;
    return SKR_OK;
}

skr_status skr_part_narrow(skr_trace_part part, skr_file_place place, skr_input *input, skr_error *error) {
    if (skr_input_is_plain(input) && input->size < place.size)
        return SKR_FAIL(error, SKR_IO, "%s: the file shrank while it was being read", input->layout.name);
    if (skr_input_is_plain(input))
        input->end_offset = place.size > input->mark_length ? place.size - input->mark_length : 0;
    if (part.whole_files || !skr_input_is_plain(input) || !skr_part_touches(part, place)) {
        input->is_passed_over = !has_middle(part, place);
        return SKR_OK;
    }
    skr_piece_reader scratch = {0};
    const skr_status status = cut_out(part, place, input, &scratch, error);
    skr_piece_reader_free(&scratch);
    if (status != SKR_OK)
        skr_error_prefix(error, "%s: ", input->layout.name);
    return status;
}
