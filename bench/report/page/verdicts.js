// The top of the page of `bench`: what to choose for each question, and how far to trust it.
"use strict";

const WORSE_THAN_THEORY = 1.15; // the bottom of an interval, over the prediction
const NAMED_AT_MOST = 4;

function someOf(parts) {
    const rest = parts.length - NAMED_AT_MOST;
    return listed(rest > 0 ? [...parts.slice(0, NAMED_AT_MOST), `${rest} more`] : parts);
}

function choiceBlock(label, row) {
    const figures = [
        memoryText(row.bytes),
        `error ${errorText(row)}`,
        rateOf(row),
        row.recall !== undefined && `precision ${percentText(row.precision)}, recall ${percentText(row.recall)}`,
        row.for_study && "it is there to be studied",
    ];
    return element(
        "div",
        { className: "choice" },
        note(label),
        paragraph(specCode(`-s ${shellWord(row.spec)}`)),
        paragraph(figures.filter(Boolean).join(" · ")),
        row.settings && element("pre", {}, row.settings),
    );
}

const variedText = ({ varied }) => `${varied.name}=${varied.text}`;
const scopeText = (verdict) => `within ${memoryText(verdict.within_bytes)}`;
const barredText = ({ spec, error, reason }, showError) => [
    specCode(spec),
    ` has an error of ${showError(error)}, but ${reason}.`,
];

function verdictBlock(verdict) {
    const block = choiceBlock(`The most accurate ${scopeText(verdict)}`, verdict);
    if (verdict.ties.length > 0) {
        block.append(note("Ties with ", someOf(verdict.ties.map(specCode)), "."));
    }
    if (verdict.passed_over) {
        block.append(note("Passed over: ", barredText(verdict.passed_over, verdict.showError)));
    }
    return block;
}

function undecidedBlock(undecided) {
    return element(
        "div",
        { className: "choice undecided" },
        paragraph(strong(`None is fit to be chosen ${scopeText(undecided)}.`)),
        undecided.nearest && note("The nearest: ", barredText(undecided.nearest, undecided.showError)),
    );
}

function adviceBlocks(advice, { target_error, confidence }) {
    const target = percentText(target_error) + (confidence ? ` on ${percentText(confidence)} of seeds` : "");
    return groupBy(advice, (row) => row.spec).map((same) => {
        const [row] = same;
        const label =
            row.goal === "nearest"
                ? `Nothing is sure to meet the target of ${target}. The nearest`
                : `The ${same.map(({ goal }) => goal).join(" and ")} with an error of at most ${target}`;
        return choiceBlock(label, row);
    });
}

// A table has several cards if what varies changes its question or its trace.
function verdictCards(table, data) {
    const caseOf = (row) => `${row.question} ${data.trace.varied && row.varied.text}`;
    return groupBy(table.rows, caseOf).map(([first]) => {
        const own = (rows) => rows.filter((row) => caseOf(row) === caseOf(first));
        const losing = own(table.rows).filter((row) => row.worst_false_negatives > 0);
        const title = capitalised(first.question) + (data.trace.varied ? `, at ${variedText(first)}` : "");
        return element(
            "article",
            {},
            element("h3", {}, link(table.id, title), " ", code(table.task)),
            adviceBlocks(own(table.advice), data),
            own(table.verdicts).map(verdictBlock),
            own(table.undecided).map(undecidedBlock),
            losing.length > 0 &&
                paragraph(someOf(losing.map((row) => specCode(row.spec))), " lost keys that were put in."),
        );
    });
}

function theorySentence(results) {
    const predicted = results.filter((row) => row.theory !== undefined && row.error_low !== undefined);
    const worse = predicted
        .filter((row) => row.error_low > (row.theory_kind === "bound" ? 1 : WORSE_THAN_THEORY) * row.theory)
        .map((row) => [specCode(row.spec), ` (${percentText(row.error)} against ${percentText(row.theory)})`]);
    const rest = worse.length
        ? ["The measured error is clearly higher for ", someOf(worse.map((parts) => element("span", {}, parts))), "."]
        : "None has a clearly higher error.";
    return predicted.length > 0 && note(`Theory gives a figure for ${plural(predicted.length, "result")}. `, rest);
}

function speedCaveat({ context, trace, results }) {
    return note(
        `Rates cover ${context.rate_covers}. `,
        results.some((row) => row.replays > 1) &&
            "The trace is too short to time once, so it was replayed into fresh sketches. ",
        results.some((row) => row.timed_records < trace.records) &&
            !trace.varied &&
            "Some were timed on the start of the trace alone. ",
        trace.fits_in_cache && "The trace fitted in cache, so a longer one may run slower. ",
        context.machine_was_busy &&
            strong("The run had to wait for its CPUs, so rates are low and uneven. Errors are not affected."),
    );
}

function verdictSection(questions, data) {
    const cards = questions.map((question) => verdictCards(question, data));
    const { groups } = data.trace;
    return section(
        "verdicts",
        "Verdicts",
        element("div", { className: "cards" }, cards),
        groups &&
            note(
                "Memory and rates are those of all the groups. They are classed by their number of records, and an ",
                `error is that of the worst class. ${plural(groups.judged.length, "group")} stood for them all.`,
            ),
        theorySentence(data.results),
        speedCaveat(data),
    );
}
