# shellcheck shell=bash
# Completion for sketchrate. Commands, options and names come from the program, so they are always current.
_sketchrate() {
    local program=$1 current=$2 previous=$3 words
    if ((COMP_CWORD == 1)); then
        words="--help --version $("$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')"
    else
        case $previous in
        --for) words="redis postgres datasketches guava parquet" ;;
        -s | --sketch | --as) words=$("$program" list | sed -n '/^generators/q; s/^  \([a-z][^ ]*\) .*/\1/p') ;;
        --gen | gen) words=$("$program" list generators | sed -n 's/^  \([a-z][^ ]*\) .*/\1/p') ;;
        --task) words=$("$program" list | sed -n '/^generators/q; /^[a-z]*$/p') ;;
        --isa) words=$("$program" info --json | sed -n 's/.*"isas":\[\([^]]*\).*/\1/p' | tr '",' ' ') ;;
        --format) words="pcap pcapng csv jsonl log w3c zeek lines baskets u32 u64" ;;
        --key-type) words="text u64 ip" ;;
        *)
            [[ $current == -* ]] || return 0
            words=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -n 's/^  \(-.,\|   \) \(--[a-z-]*\).*/\2/p')
            ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _sketchrate sketchrate
