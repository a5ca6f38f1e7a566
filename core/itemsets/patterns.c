#include "core/itemsets/patterns.h"

void skr_patterns_free(skr_patterns *patterns) {
    skr_free(patterns->items.data);
    skr_free(patterns->nodes.data);
    *patterns = (skr_patterns){0};
}

skr_status skr_patterns_visit(const skr_patterns *patterns, bool has_keys, skr_item_adjuster *adjust,
                              const void *state, skr_item_visitor *visit, void *context, skr_error *error) {
    skr_basket_item *items = skr_alloc(patterns->item_count * sizeof *items);
    if (!items)
        return SKR_OUT_OF_MEMORY(error);
    const uint8_t *next = patterns->items.data;
    for (size_t i = 0; i < patterns->item_count; i++)
        items[i] = skr_unpack_item(&next, has_keys);

    const skr_pattern *nodes = patterns->nodes.data;
    uint64_t ids[SKR_ITEMSET_MAX];
    skr_bytes keys[SKR_ITEMSET_MAX];
    uint32_t ends[SKR_ITEMSET_MAX];
    skr_status status = SKR_OK;
    for (size_t i = 0, size = 0; i < skr_patterns_count(patterns) && status == SKR_OK; i++) {
        while (size && ends[size - 1] == i)
            size--;
        ids[size] = items[nodes[i].item].id;
        keys[size] = items[nodes[i].item].key;
        ends[size++] = nodes[i].end;
        skr_item item = {.key_count = size,
                         .ids = ids,
                         .keys = has_keys ? keys : NULL,
                         .estimate = (double)nodes[i].count,
                         .lower = (double)nodes[i].count,
                         .upper = (double)(nodes[i].count + nodes[i].slack),
                         .is_itemset = true};
        if (adjust)
            adjust(state, &item);
        status = visit(context, &item);
    }
    skr_free(items);
    return status;
}

void skr_patterns_save(const skr_patterns *patterns, skr_writer *writer) {
    const skr_pattern *nodes = patterns->nodes.data;
    skr_put_string(writer, skr_byte_vector_bytes(&patterns->items));
    skr_put_varint(writer, skr_patterns_count(patterns));
    for (size_t i = 0; i < skr_patterns_count(patterns); i++) {
        skr_put_varint(writer, nodes[i].item);
        skr_put_varint(writer, nodes[i].end - i - 1);
        skr_put_varint(writer, nodes[i].count);
        skr_put_varint(writer, nodes[i].slack);
    }
}

static skr_status load_items(skr_patterns *patterns, bool has_keys, skr_reader *reader, skr_error *error) {
    const skr_bytes packed = skr_get_string(reader);
    const size_t count = skr_count_packed_items(packed, has_keys);
    if (count > INT32_MAX)
        return SKR_DAMAGED(error, "its items are malformed");
    const uint8_t *next = packed.data;
    for (uint64_t i = 0, previous = 0; i < count; i++) {
        const skr_basket_item item = skr_unpack_item(&next, has_keys);
        if (i && item.id <= previous)
            return SKR_DAMAGED(error, "its items are out of order");
        if (!skr_byte_vector_add(&patterns->items, item, has_keys))
            return SKR_OUT_OF_MEMORY(error);
        patterns->item_count++;
        previous = item.id;
    }
    return SKR_OK;
}

skr_status skr_patterns_load(skr_patterns *patterns, const skr_itemset_rules *rules, uint64_t baskets,
                             skr_reader *reader, skr_error *error) {
    SKR_TRY(load_items(patterns, rules->has_keys, reader, error));
    const size_t count = skr_get_count(reader, rules->limit, 4), bytes = count * sizeof(skr_pattern);
    if (count && !skr_byte_vector_grow(&patterns->nodes, bytes, bytes))
        return SKR_OUT_OF_MEMORY(error);
    skr_pattern *nodes = patterns->nodes.data;
    struct {
        uint64_t end, least_item;
    } parents[SKR_ITEMSET_MAX + 1] = {{count, 0}};
    for (size_t i = 0, depth = 0; i < count; i++) {
        while (parents[depth].end == i)
            depth--;
        const uint64_t item = skr_get_varint(reader), descendants = skr_get_varint(reader);
        const uint64_t seen = skr_get_varint(reader), slack = skr_get_varint(reader);
        if (depth == rules->max_size || item < parents[depth].least_item || item >= patterns->item_count ||
            descendants >= parents[depth].end - i || seen > baskets || slack > baskets - seen)
            return SKR_DAMAGED(error, "its itemsets are malformed");
        nodes[i] = (skr_pattern){(uint32_t)item, (uint32_t)(i + 1 + descendants), seen, slack};
        parents[depth++].least_item = item + 1;
        parents[depth].least_item = item + 1;
        parents[depth].end = nodes[i].end;
    }
    patterns->nodes.length = bytes;
    return SKR_OK;
}
