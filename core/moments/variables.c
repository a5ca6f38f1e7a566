#include "core/moments/variables.h"

#include "core/base/random.h"

#include <sketchrate/batch.h>
#include <stdlib.h>
#include <string.h>

static uint32_t *chain_of(const skr_variables *variables, uint64_t id) {
    uint32_t *chains = (uint32_t *)(variables->all + variables->capacity + 1);
    return chains +
           skr_scale(id * variables->multiplier, (uint64_t)variables->capacity * SKR_CHAINS_A_VARIABLE);
}

// The link to the key's newest variable, or the 0 at the end of its chain.
static uint32_t *link_to(const skr_variables *variables, uint64_t id) {
    uint32_t *link = chain_of(variables, id);
    while (*link && variables->all[*link].id != id)
        link = &variables->all[*link].next;
    return link;
}

static bool is_newest(const skr_variable *all, uint32_t number) {
    return !all[number].next || all[all[number].next].id != all[number].id;
}

// Whether a record's key has a variable cannot be predicted, so the loops note it in bits and do not branch
// on it. Variable 0 stands for the end of a chain; what it counts is never read.
void skr_variables_count(skr_variables *variables, const uint64_t *ids, size_t count) {
    const skr_variables local = *variables;
    skr_variable *all = local.all;
    uint32_t numbers[SKR_BATCH_MAX];
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch((const void *)((uintptr_t)(ids + i) + sizeof *ids * SKR_BATCH_MAX));
        numbers[i] = *chain_of(&local, ids[i]);
    }
    for (size_t first = 0; first < count; first += 64) {
        const size_t end = count - first < 64 ? count : first + 64;
        uint64_t hits = 0, longer = 0; // a bit for each record, the last one lowest
        for (size_t i = first; i < end; i++) {
            const skr_variable *front = &all[numbers[i]];
            hits = 2 * hits + (front->id == ids[i]);
            longer = 2 * longer + (front->next != 0);
        }
        for (longer &= ~hits; longer; longer &= longer - 1) {
            const size_t i = end - 1 - (size_t)__builtin_ctzll(longer);
            all[*link_to(&local, ids[i])].records++;
        }
        for (; hits; hits &= hits - 1)
            all[numbers[end - 1 - (size_t)__builtin_ctzll(hits)]].records++;
    }
}

static void drop(skr_variables *variables, uint32_t number) {
    skr_variable *all = variables->all;
    const skr_variable gone = all[number];
    if (is_newest(all, number))
        *link_to(variables, gone.id) = gone.older ? gone.older : gone.next;
    else
        all[gone.next].older = gone.older;
    if (gone.older) {
        all[gone.older].next = gone.next;
        all[gone.older].records += gone.records;
    }
}

// Makes it the newest of its key, at the front of the chain, where frequent keys therefore tend to be.
static skr_variable *add(skr_variables *variables, uint32_t number, uint64_t id, uint64_t records) {
    skr_variable *all = variables->all;
    uint32_t *link = link_to(variables, id), *chain = chain_of(variables, id);
    const uint32_t older = *link;
    if (older) {
        *link = all[older].next;
        all[older].next = number;
    }
    all[number] = (skr_variable){id, records, older, *chain};
    *chain = number;
    return &all[number];
}

void skr_variables_start(skr_variables *variables, uint32_t number, uint64_t id) {
    if (number > variables->held)
        variables->held++;
    else
        drop(variables, number);
    add(variables, number, id, 1);
}

void skr_variables_list(const skr_variables *variables, skr_counted_variable *list) {
    const skr_variable *all = variables->all;
    for (uint32_t newest = 1; newest <= variables->held; newest++) {
        uint64_t count = 0;
        for (uint32_t number = is_newest(all, newest) ? newest : 0; number; number = all[number].older) {
            count += all[number].records;
            list[number - 1] = (skr_counted_variable){all[number].id, count, number, !all[number].older};
        }
    }
}

static int oldest_first(const void *a, const void *b) {
    const skr_counted_variable *x = a, *y = b;
    if (x->count != y->count)
        return x->count < y->count ? 1 : -1;
    return x->number > y->number ? 1 : -1;
}

void skr_variables_assign(skr_variables *variables, skr_counted_variable *list, uint32_t count) {
    memset(variables->all, 0, skr_variables_bytes(variables->capacity));
    variables->held = count;
    for (uint32_t i = 0; i < count; i++)
        list[i].number = i + 1;
    qsort(list, count, sizeof *list, oldest_first);
    for (uint32_t i = 0; i < count; i++) {
        const skr_variable *added = add(variables, list[i].number, list[i].id, list[i].count);
        if (added->older)
            variables->all[added->older].records -= added->records;
    }
}
