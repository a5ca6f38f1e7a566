#include "bench/tasks/itemsets/exact.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/order.h"

#include <math.h>
#include <string.h>

#define NEGLIGIBLE_WEIGHT 1e-25

static void list_baskets(const workload *trace, size_t skipped, basket_table *table) {
    size_t *last_holder = table->holder_starts; // from 1; the array is not needed yet
    for (size_t i = 0, basket = 0, used = 0; basket < skipped + table->count; i++) {
        const uint32_t key = trace->key_numbers[i];
        if (basket >= skipped && last_holder[key] != basket + 1) {
            last_holder[key] = basket + 1;
            table->keys[used++] = key;
        }
        if (trace->records.basket_ends[i] && ++basket > skipped)
            table->starts[basket - skipped] = used;
    }
    memset(last_holder, 0, table->key_count * sizeof *last_holder);
}

static void list_holders(basket_table *table) {
    for (size_t i = 0; i < table->starts[table->count]; i++)
        table->holder_starts[table->keys[i]]++;
    for (size_t key = 1; key <= table->key_count; key++)
        table->holder_starts[key] += table->holder_starts[key - 1];
    for (size_t basket = table->count; basket-- > 0;)
        for (size_t i = table->starts[basket]; i < table->starts[basket + 1]; i++)
            table->holders[--table->holder_starts[table->keys[i]]] = (uint32_t)basket;
}

skr_status basket_table_make(const workload *trace, double kept, basket_table *table, skr_error *error) {
    size_t all = 0, records = 0;
    for (size_t i = 0; i < trace->records.count; i++)
        all += trace->records.basket_ends[i] != 0;
    const size_t count = kept < 1 ? (size_t)fmin((double)all, log(NEGLIGIBLE_WEIGHT) / log(kept)) : all;
    for (size_t i = trace->records.count, ends = 0; i-- > 0; records++)
        if ((ends += trace->records.basket_ends[i] != 0) > count)
            break;
    *table = (basket_table){.count = count, .key_count = trace->counts.key_count};
    if (count > UINT32_MAX)
        return SKR_FAIL(error, SKR_LIMIT, "exact itemsets take fewer than 2^32 baskets; use --limit");
    table->starts = skr_alloc((count + 1) * sizeof *table->starts);
    table->keys = skr_alloc(records * sizeof *table->keys);
    table->weights = skr_alloc(count * sizeof *table->weights);
    table->holder_starts = skr_alloc((table->key_count + 1) * sizeof *table->holder_starts);
    table->holders = skr_alloc(records * sizeof *table->holders);
    if (!table->starts || !table->keys || !table->weights || !table->holder_starts || !table->holders) {
        basket_table_free(table);
        return SKR_OUT_OF_MEMORY(error);
    }
    list_baskets(trace, all - count, table);
    list_holders(table);
    for (size_t basket = 0; basket < count; basket++) {
        table->weights[basket] = kept < 1 ? pow(kept, (double)(count - 1 - basket)) : 1;
        table->total += table->weights[basket];
    }
    return SKR_OK;
}

void basket_table_free(basket_table *table) {
    skr_free(table->starts);
    skr_free(table->keys);
    skr_free(table->weights);
    skr_free(table->holder_starts);
    skr_free(table->holders);
    *table = (basket_table){0};
}

static size_t holder_count(const basket_table *table, uint32_t key) {
    return table->holder_starts[key + 1] - table->holder_starts[key];
}

double basket_table_weight(const basket_table *table, const uint32_t *keys, size_t size) {
    uint32_t rarest = keys[0];
    size_t next[EXACT_ITEMSET_MAX];
    for (size_t i = 0; i < size; i++) {
        rarest = holder_count(table, keys[i]) < holder_count(table, rarest) ? keys[i] : rarest;
        next[i] = table->holder_starts[keys[i]];
    }
    double weight = 0;
    for (size_t at = table->holder_starts[rarest]; at < table->holder_starts[rarest + 1]; at++) {
        const uint32_t basket = table->holders[at];
        bool holds_all = true;
        for (size_t i = 0; i < size && holds_all; i++) {
            const size_t end = table->holder_starts[keys[i] + 1];
            while (next[i] < end && table->holders[next[i]] < basket)
                next[i]++;
            holds_all = next[i] < end && table->holders[next[i]] == basket;
        }
        weight += holds_all ? table->weights[basket] : 0;
    }
    return weight;
}

// The quotient 7 / 100 rounds to the same number as the text 0.07; the product 0.07 * 100 is above 7.
bool itemset_is_frequent(const basket_table *table, double weight, double support) {
    return weight > 0 && weight / table->total >= support;
}

// A basket, and where in its row the keys that rank above the itemset start.
typedef struct holder {
    uint32_t basket, offset;
} holder;

typedef struct search {
    const basket_table *table;
    itemset_query query;
    exact_itemsets *found;
    size_t *row_starts; // the baskets' frequent keys, as ranks in order
    uint32_t *rows;
    uint32_t *keys; // by rank
    size_t rank_count;
    skr_error *error;
} search;

typedef struct candidate {
    double weight;
    size_t holder_count, holders_end;
} candidate;

static skr_status add_child(search *all, size_t parent, size_t size, uint32_t rank, double weight) {
    exact_itemsets *found = all->found;
    if (found->count == all->query.limit || ldexp(1, (int)size) - 1 > (double)all->query.limit)
        return SKR_FAIL(
            all->error, SKR_LIMIT,
            "more than %zu itemsets are frequent; raise support=, set a small max-size= (such as 2 "
            "or 3), or raise limit=",
            all->query.limit);
    if (found->count + 1 == found->room) {
        const size_t bytes = found->room * sizeof *found->nodes;
        exact_itemset *larger = skr_resize(found->nodes, bytes, 2 * bytes);
        if (!larger)
            return SKR_OUT_OF_MEMORY(all->error);
        found->nodes = larger;
        found->room *= 2;
    }
    found->nodes[++found->count] = (exact_itemset){all->keys[rank], 0, 0, weight};
    found->count_of_size[size]++;
    if (found->nodes[parent].child_count++ == 0)
        found->nodes[parent].first_child = (uint32_t)found->count;
    return SKR_OK;
}

static skr_status grow(search *all, size_t node, size_t size, const holder *holders, size_t count);

static skr_status grow_children(search *all, size_t node, size_t size, const holder *holders, size_t count,
                                candidate *by_rank) {
    size_t total = 0;
    for (uint32_t rank = size ? all->found->ranks[all->found->nodes[node].key] : 0; rank < all->rank_count;
         rank++) {
        if (itemset_is_frequent(all->table, by_rank[rank].weight, all->query.support))
            SKR_TRY(add_child(all, node, size + 1, rank, by_rank[rank].weight));
        else
            by_rank[rank].holder_count = 0;
        by_rank[rank].holders_end = total;
        total += by_rank[rank].holder_count;
    }
    const exact_itemset parent = all->found->nodes[node];
    if (size + 1 == all->query.max_size || parent.child_count < 2)
        return SKR_OK;
    holder *lists = skr_alloc(total * sizeof *lists);
    if (!lists)
        return SKR_OUT_OF_MEMORY(all->error);
    for (const holder *each = holders; each < holders + count; each++) {
        const size_t start = all->row_starts[each->basket], end = all->row_starts[each->basket + 1];
        for (size_t i = start + each->offset; i < end; i++)
            if (by_rank[all->rows[i]].holder_count)
                lists[by_rank[all->rows[i]].holders_end++] =
                    (holder){each->basket, (uint32_t)(i + 1 - start)};
    }
    skr_status status = SKR_OK;
    for (size_t i = 0; i + 1 < parent.child_count && status == SKR_OK; i++) {
        const size_t child = parent.first_child + i;
        const candidate own = by_rank[all->found->ranks[all->found->nodes[child].key]];
        status = grow(all, child, size + 1, lists + own.holders_end - own.holder_count, own.holder_count);
    }
    skr_free(lists);
    return status;
}

// Adds every frequent superset of the node's itemset that adds only higher ranks.
static skr_status grow(search *all, size_t node, size_t size, const holder *holders, size_t count) {
    candidate *by_rank = skr_alloc(all->rank_count * sizeof *by_rank);
    if (!by_rank)
        return SKR_OUT_OF_MEMORY(all->error);
    for (const holder *each = holders; each < holders + count; each++) {
        const double weight = all->table->weights[each->basket];
        const size_t end = all->row_starts[each->basket + 1];
        for (size_t i = all->row_starts[each->basket] + each->offset; i < end; i++) {
            by_rank[all->rows[i]].weight += weight;
            by_rank[all->rows[i]].holder_count++;
        }
    }
    const skr_status status = grow_children(all, node, size, holders, count, by_rank);
    skr_free(by_rank);
    return status;
}

// Rare keys rank first, so that the long lists have short rows. `order` has room for every key.
static void rank_keys(search *all, uint64_t *order) {
    const basket_table *table = all->table;
    for (uint32_t key = 0; key < table->key_count; key++) {
        all->found->ranks[key] = NO_SUCH_KEY;
        if (itemset_is_frequent(table, basket_table_weight(table, &key, 1), all->query.support))
            order[all->rank_count++] = (uint64_t)holder_count(table, key) << 32 | key;
    }
    skr_sort_u64(order, all->rank_count);
    for (uint32_t rank = 0; rank < all->rank_count; rank++) {
        all->keys[rank] = (uint32_t)order[rank];
        all->found->ranks[all->keys[rank]] = rank;
    }
}

static void fill_rows(search *all) {
    const basket_table *table = all->table;
    for (size_t basket = 0, used = 0; basket <= table->count; basket++) {
        for (size_t i = table->starts[basket]; basket < table->count && i < table->starts[basket + 1]; i++)
            used += all->found->ranks[table->keys[i]] != NO_SUCH_KEY;
        all->row_starts[basket] = used; // its end, until it is filled backwards
    }
    for (size_t rank = all->rank_count; rank-- > 0;)
        for (size_t i = table->holder_starts[all->keys[rank]]; i < table->holder_starts[all->keys[rank] + 1];
             i++)
            all->rows[--all->row_starts[table->holders[i]]] = (uint32_t)rank;
}

skr_status exact_itemsets_mine(const basket_table *table, itemset_query query, exact_itemsets *found,
                               skr_error *error) {
    enum { FIRST_ROOM = 64 };
    *found = (exact_itemsets){.nodes = skr_alloc(FIRST_ROOM * sizeof *found->nodes),
                              .room = FIRST_ROOM,
                              .ranks = skr_alloc(table->key_count * sizeof *found->ranks)};
    search all = {table,
                  query,
                  found,
                  .row_starts = skr_alloc((table->count + 1) * sizeof *all.row_starts),
                  .rows = skr_alloc(table->starts[table->count] * sizeof *all.rows),
                  .keys = skr_alloc(table->key_count * sizeof *all.keys),
                  .error = error};
    uint64_t *order = skr_alloc(table->key_count * sizeof *order);
    holder *baskets = skr_alloc(table->count * sizeof *baskets);
    skr_status status;
    if (found->nodes && found->ranks && all.row_starts && all.rows && all.keys && order && baskets) {
        rank_keys(&all, order);
        fill_rows(&all);
        for (uint32_t basket = 0; basket < table->count; basket++)
            baskets[basket].basket = basket;
        status = grow(&all, 0, 0, baskets, table->count);
    } else {
        status = SKR_OUT_OF_MEMORY(error);
    }
    skr_free(baskets);
    skr_free(order);
    skr_free(all.keys);
    skr_free(all.rows);
    skr_free(all.row_starts);
    if (status != SKR_OK)
        exact_itemsets_free(found);
    return status;
}

void exact_itemsets_free(exact_itemsets *found) {
    skr_free(found->nodes);
    skr_free(found->ranks);
    *found = (exact_itemsets){0};
}

const exact_itemset *exact_itemsets_find(const exact_itemsets *found, uint32_t *keys, size_t size) {
    const exact_itemset *node = found->nodes;
    for (size_t done = 0; done < size; done++) {
        for (size_t i = done + 1; i < size; i++)
            if (found->ranks[keys[i]] < found->ranks[keys[done]]) {
                const uint32_t lower = keys[i];
                keys[i] = keys[done];
                keys[done] = lower;
            }
        const exact_itemset *low = found->nodes + node->first_child, *end = low + node->child_count;
        for (const exact_itemset *high = end; low < high;) {
            const exact_itemset *middle = low + (high - low) / 2;
            if (found->ranks[middle->key] < found->ranks[keys[done]])
                low = middle + 1;
            else
                high = middle;
        }
        if (low == end || low->key != keys[done])
            return NULL;
        node = low;
    }
    return node;
}
