#include "bench/command/common/report_options.h"

#include "core/base/error.h"

enum { SHOWN_ON_A_TERMINAL = 20, GROUPS_IN_JSON = 1000 };

const option top_options[] = {
    {"top", "N",
     .help = "how many items and groups to show, or 0 for all. The default is 20 "
             "of each; with --json, it is every item and 1000 groups"},
    {"quantile", "Q,...",
     .help = "the quantiles to show, by default 0.5,0.9,0.99; groups are ranked by the first that is given"},
    {"rank", "X,...", .help = "show the share of the values that are at most X"},
    {"show-state", .help = "draw a small sketch's insides, as the lectures do"},
    {0}};

skr_status report_style_from_arguments(const arguments *args, report_style *style, skr_error *error) {
    const bool as_json = argument(args, "json");
    *style = (report_style){as_json, .groups_most = as_json ? GROUPS_IN_JSON : SHOWN_ON_A_TERMINAL};
    style->asked.items_most = as_json ? 0 : SHOWN_ON_A_TERMINAL;
    style->asked.shows_state = argument(args, "show-state");
    SKR_TRY(argument_count(args, "top", 0, UINT64_MAX, &style->asked.items_most, error));
    return argument_count(args, "top", 0, UINT64_MAX, &style->groups_most, error);
}
