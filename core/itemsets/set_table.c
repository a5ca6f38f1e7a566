#include "core/itemsets/set_table.h"

#include "core/base/memory.h"

// From a free slot on, so that every set that a search could pass has been put back before it.
void skr_set_table_sweep(skr_set_table *table, double least) {
    enum { STEP = 256 };
    size_t next = 0;
    while (table->slots[next].hash)
        next++;
    table->used = 0;
    for (size_t left = table->size; left;) {
        // Lifting a stretch out before putting the living back takes no branch on who lives.
        skr_set_counter living[STEP];
        size_t count = 0;
        for (const size_t rest = left > STEP ? left - STEP : 0; left > rest; left--) {
            living[count] = table->slots[next];
            count += table->slots[next].weight >= least;
            table->slots[next] = (skr_set_counter){0};
            next = next + 1 < table->size ? next + 1 : 0;
        }
        for (size_t i = 0; i < count; i++)
            *skr_set_slot(table, living[i].hash) = living[i];
        table->used += count;
    }
}

bool skr_set_table_fit(skr_set_table *table, size_t more) {
    const size_t sets = table->used + more + 8;
    if (5 * table->size >= 12 * sets && table->size <= 8 * sets)
        return true;
    const skr_set_table resized = {skr_alloc(3 * sets * sizeof *table->slots), 3 * sets, table->used};
    if (!resized.slots)
        return false;
    for (size_t i = 0; i < table->size; i++)
        if (table->slots[i].hash)
            *skr_set_slot(&resized, table->slots[i].hash) = table->slots[i];
    skr_free(table->slots);
    *table = resized;
    return true;
}
