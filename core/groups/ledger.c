// Holds the groups to their limit of memory.
#include "core/base/error.h"
#include "core/base/quantity.h"
#include "core/groups/inside.h"

enum { UNREPORTED_MOST = 64 << 10 };

static skr_status settle(skr_ledger *ledger, skr_error *error) {
    skr_groups *groups = ledger->groups;
    const int64_t change = ledger->unreported;
    ledger->unreported = 0;
    const uint64_t bytes = atomic_fetch_add(&groups->bytes, (uint64_t)change) + (uint64_t)change;
    if (change <= 0 || !ledger->table || bytes <= groups->options.memory_limit)
        return SKR_OK;
    groups->is_full = true;
    return SKR_FAIL(error, SKR_LIMIT, "the groups need more memory than the limit of %s",
                    skr_rounded_memory_text((double)groups->options.memory_limit).text);
}

skr_status skr_ledger_charge(skr_ledger *ledger, int64_t bytes, skr_error *error) {
    ledger->unreported += bytes;
    return ledger->unreported > UNREPORTED_MOST ? settle(ledger, error) : SKR_OK;
}

skr_status skr_ledger_take_block(skr_ledger *ledger, size_t size, void **block, skr_error *error) {
    *block = skr_pool_reuse(&ledger->table->pool, size);
    if (*block)
        return SKR_OK;
    SKR_TRY(skr_ledger_charge(ledger, (int64_t)size, error));
    *block = skr_pool_cut(&ledger->table->pool, size);
    return *block ? SKR_OK : SKR_OUT_OF_MEMORY(error);
}

skr_status skr_ledger_close(skr_ledger *ledger, skr_status status, skr_error *error) {
    const skr_status settled = ledger->unreported ? settle(ledger, status == SKR_OK ? error : NULL) : SKR_OK;
    return status == SKR_OK ? settled : status;
}
