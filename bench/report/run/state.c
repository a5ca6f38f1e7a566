#include "bench/report/run/state.h"

#include "bench/base/messages.h"
#include "bench/base/table.h"
#include "bench/base/text.h"
#include "core/drawing.h"
#include "core/extension.h"
#include "core/sketch.h"
#include "core/task.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS = 1 + SKR_DRAWN_NUMBERS, CELL_BYTES = 48, LINE_WIDTH = TERMINAL_WIDTH - 4, DIGITS_A_LINE = 64 };

typedef struct cell {
    char text[CELL_BYTES];
    size_t width;
} cell;

typedef struct canvas {
    skr_drawing drawing;
    size_t drawn;
    skr_key_kind kind;
    const key_counts *names;
    cell cells[SKR_DRAWN_PARTS][ROWS];
} canvas;

// A sample's insides are its items.
static void draw_sample(const skr_item_list *sample, skr_drawing *drawing) {
    drawing->legend = (skr_drawing_legend){"records held", {"record"}, .has_keys = true};
    for (const skr_item *item = sample->items; item && item < sample->items + sample->count; item++)
        skr_draw(drawing, (skr_drawn_part){{(double)item->position + 1},
                                           item->ids[0],
                                           item->keys ? item->keys[0] : (skr_bytes){0}});
}

// The lectures' keys are single letters, and those can be told from their ids.
static skr_bytes find_key(const canvas *on, uint64_t id, char *letter) {
    const uint32_t number = on->names ? key_counts_find(on->names, id, NULL) : NO_SUCH_KEY;
    if (number != NO_SUCH_KEY)
        return on->names->keys[number].key;
    for (*letter = '!'; on->kind == SKR_KEY_TEXT && *letter <= '~'; ++*letter)
        if (skr_key_id(letter, 1) == id)
            return (skr_bytes){letter, 1};
    return (skr_bytes){0};
}

// A long key is cut between characters, and ends in dots.
static bool write_key(const canvas *on, const skr_drawn_part *part, cell *written) {
    char letter, *text = NULL;
    size_t length = 0;
    const skr_bytes key =
        part->key.data || on->kind == SKR_KEY_INTEGER ? part->key : find_key(on, part->id, &letter);
    FILE *out = open_memstream(&text, &length);
    if (!out)
        return false;
    if (key.data || on->kind == SKR_KEY_INTEGER)
        put_key(out, on->kind, part->id, &key);
    else
        fprintf(out, "#%06" PRIx64, part->id >> 40);
    const bool is_written = fclose(out) == 0;
    size_t kept = length < CELL_BYTES ? length : CELL_BYTES - sizeof "...";
    while (is_written && kept < length && (text[kept] & 0xC0) == 0x80)
        kept--;
    if (is_written)
        snprintf(written->text, sizeof written->text, "%.*s%s", (int)kept, text, kept < length ? "..." : "");
    free(text);
    return is_written;
}

static bool fill_cells(canvas *on) {
    for (size_t i = 0; i < on->drawn; i++) {
        const skr_drawn_part *part = &on->drawing.parts[i];
        if (on->drawing.legend.has_keys && !write_key(on, part, &on->cells[i][0]))
            return false;
        for (size_t n = 0; n < SKR_DRAWN_NUMBERS && on->drawing.legend.numbers[n]; n++)
            snprintf(on->cells[i][1 + n].text, CELL_BYTES, "%.40s", amount_text(part->numbers[n]).text);
        for (cell *each = on->cells[i]; each < on->cells[i] + ROWS; each++)
            for (const char *byte = each->text; *byte; byte++)
                each->width += (*byte & 0xC0) != 0x80;
    }
    return true;
}

static size_t column_width(const canvas *on, size_t part) {
    size_t width = 0;
    for (size_t row = 0; row < ROWS; row++)
        width = on->cells[part][row].width > width ? on->cells[part][row].width : width;
    return 2 + width;
}

// A column for each part, in as many bands as the terminal needs.
static void write_columns(const canvas *on, FILE *out) {
    const skr_drawing_legend *legend = &on->drawing.legend;
    const char *labels[ROWS] = {legend->has_keys ? "key" : NULL};
    size_t label_width = legend->has_keys ? strlen(labels[0]) : 0;
    for (size_t n = 0; n < SKR_DRAWN_NUMBERS && legend->numbers[n]; n++) {
        labels[1 + n] = legend->numbers[n];
        label_width = strlen(labels[1 + n]) > label_width ? strlen(labels[1 + n]) : label_width;
    }
    for (size_t first = 0, end = 0; first < on->drawn; first = end) {
        for (size_t width = label_width; end < on->drawn && (width += column_width(on, end)) <= LINE_WIDTH;)
            end++;
        fputs(first && labels[1] && (labels[0] || labels[2]) ? "\n" : "", out);
        for (size_t row = 0; row < ROWS; row++) {
            if (!labels[row])
                continue;
            fprintf(out, "  %-*s", (int)label_width, labels[row]);
            for (size_t i = first; i < end; i++)
                fprintf(out, "%*s%s", (int)(column_width(on, i) - on->cells[i][row].width), "",
                        on->cells[i][row].text);
            fputc('\n', out);
        }
    }
}

static void write_digits(const canvas *on, FILE *out) {
    for (size_t i = 0; i < on->drawn; i++) {
        if (i % DIGITS_A_LINE == 0)
            fprintf(out, "  %3zu ", i);
        fprintf(out, "%s%x%s", i % 8 ? "" : " ", (unsigned)on->drawing.parts[i].numbers[0],
                (i + 1) % DIGITS_A_LINE && i + 1 < on->drawn ? "" : "\n");
    }
}

static skr_status write_drawing(canvas *on, char **text, skr_error *error) {
    const skr_drawing *drawing = &on->drawing;
    on->drawn = drawing->count < SKR_DRAWN_PARTS ? drawing->count : SKR_DRAWN_PARTS;
    size_t length;
    FILE *out = fill_cells(on) ? open_memstream(text, &length) : NULL;
    if (!out)
        return SKR_OUT_OF_MEMORY(error);
    fprintf(out, "%s:", drawing->legend.parts);
    if (on->drawn < drawing->count)
        fprintf(out, " the first %zu of %s", on->drawn, count_text(drawing->count).text);
    fputs(drawing->count ? "\n" : " none\n", out);
    (drawing->legend.numbers[0] ? write_columns : write_digits)(on, out);
    return fclose(out) == 0 ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

skr_status state_text(const skr_sketch *sketch, const skr_item_list *items, const key_counts *names,
                      char **text, skr_error *error) {
    *text = NULL;
    const skr_extension *extension = skr_type_extension(sketch->type);
    if (!extension->draw && !skr_task_of(sketch->type)->keeps_records) {
        static bool has_warned;
        if (!has_warned)
            print_message("--show-state has no drawing of %s; it draws the sketches of the lectures",
                          sketch->type->name);
        has_warned = true;
        return SKR_OK;
    }
    canvas *on = calloc(1, sizeof *on);
    if (!on)
        return SKR_OUT_OF_MEMORY(error);
    on->kind = sketch->kind;
    on->names = names;
    skr_status status = SKR_OK;
    if (extension->draw)
        status = extension->draw(sketch->state, &on->drawing, error);
    else
        draw_sample(items, &on->drawing);
    if (status == SKR_OK)
        status = write_drawing(on, text, error);
    free(on);
    return status;
}
