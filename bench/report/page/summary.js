// What the results of `bench` say, in sentences. A lead within the noise is reported as a tie.
"use strict";

const SAME_BUDGET = 1.35; // sizes within this ratio are compared as equals
const SAME_SPEED = 1.1;
const ROUNDING = 1e-12;
const WORSE_THAN_THEORY = 1.15; // the bottom of an interval, over the prediction

const names = (question, rows) => listed(rows.map((row) => strong(question.nameOf(row))));
const rateOf = (row) => `${rateText(row.items_per_second)} records/s`;

// Each sketch's row at one size: a middling one, among those at which most of the sketches were tried.
function rowsAtCommonSize(rows) {
    const within = (bytes) => rows.filter((row) => row.bytes <= bytes && row.bytes * SAME_BUDGET > bytes);
    const fields = unique(rows.map((row) => row.bytes))
        .sort((a, b) => a - b)
        .map((bytes) =>
            groupBy(within(bytes), (row) => row.series).map((own) => least(own, (row) => row.error)),
        );
    const most = Math.max(...fields.map(({ length }) => length));
    const wide = fields.filter(({ length }) => length > 0.6 * most);
    const middle = wide[Math.floor(wide.length / 2)];
    return least(
        wide.filter((field) => field.some((row) => middle.includes(row))),
        ({ length }) => -length,
    );
}

function comparison(question, field) {
    const best = least(field, (row) => row.error);
    const quickest = least(field, (row) => -row.items_per_second);
    const margin = (row) =>
        Math.hypot(row.error - (row.error_low ?? row.error), (best.error_high ?? best.error) - best.error);
    const accurate = field.filter((row) => row.error - best.error <= margin(row));
    const fast = field.filter((row) => row.items_per_second * SAME_SPEED >= quickest.items_per_second);
    const verb = (rows) => (rows.length > 1 ? " tie as" : " is");
    const start = [
        `In about ${memoryText(best.bytes)}, `,
        names(question, accurate),
        verb(accurate),
        " the most accurate",
    ];
    const accuracy = `, with an error of ${percentText(best.error)}`;
    if (accurate.length === 1 && fast.length === 1 && best === quickest) {
        return [start, accuracy, `, and also the fastest, at ${rateOf(best)}.`];
    }
    const cost =
        fast.length === 1 && !accurate.includes(quickest)
            ? `, with an error of ${percentText(quickest.error)}`
            : "";
    return [
        start,
        accuracy,
        ". ",
        names(question, fast),
        verb(fast),
        ` the fastest, at ${rateOf(quickest)}${cost}.`,
    ];
}

function extremes(question, rows) {
    const best = least(rows, (row) => row.error);
    const smallest = least(rows, (row) => row.bytes);
    const figures = (row) => `an error of ${percentText(row.error)} in ${memoryText(row.bytes)}`;
    const exactness = `is exact${best.error ? ", but for rounding," : ""} in ${memoryText(best.bytes)}`;
    const start = [
        names(question, [best]),
        ` ${best.error < ROUNDING ? exactness : `reaches ${figures(best)}`}, at ${rateOf(best)}.`,
    ];
    if (smallest === best) {
        return start;
    }
    const subject =
        smallest.series === best.series
            ? "At its smallest it"
            : ["The smallest, ", names(question, [smallest]), ","];
    return [start, " ", subject, ` has ${figures(smallest)}.`];
}

function comparisonSentence(question) {
    const rows = question.plotted.filter((row) => row.error !== undefined && row.metric === question.metric);
    if (rows.length === 0) {
        return "No sketch gave an answer with a finite error.";
    }
    const field = rowsAtCommonSize(rows);
    return field.length > 1 ? comparison(question, field) : extremes(question, rows);
}

function adviceSentence({ advice }, target) {
    const found = (row) =>
        row.recall === undefined
            ? ""
            : `, precision ${percentText(row.precision)}, recall ${percentText(row.recall)}`;
    const choice = (row) => [
        code(`-s ${shellWord(row.spec)}`),
        ` (${memoryText(row.bytes)}, ${rateOf(row)}, error ${percentText(row.error)}${found(row)})`,
    ];
    const [first, second] = advice;
    if (!second) {
        const doubt = first.error <= target ? " with 95% confidence" : "";
        return [
            `Nothing meets the target of ${percentText(target)}${doubt}. The nearest is `,
            choice(first),
            ".",
        ];
    }
    const start = `For an error of at most ${percentText(target)}, `;
    return first.spec === second.spec
        ? [start, "the smallest and fastest is ", choice(first), "."]
        : [start, "the smallest is ", choice(first), " and the fastest is ", choice(second), "."];
}

function questionSummary(question, target) {
    const lossy = question.plotted.filter((row) => row.worst_false_negatives > 0);
    return [
        question.advice.length > 0 && element("p", { className: "callout" }, adviceSentence(question, target)),
        paragraph(comparisonSentence(question)),
        lossy.length > 0 &&
            paragraph(listed(lossy.map((row) => code(row.spec))), " lost keys that were put in."),
    ];
}

function theorySentence(questions) {
    const predicted = questions
        .flatMap(({ plotted }) => plotted)
        .filter((row) => row.theory !== undefined && row.error_low !== undefined);
    const worse = predicted.filter((row) => row.error_low > WORSE_THAN_THEORY * row.theory);
    const start = `Theory gives a figure for ${plural(predicted.length, "result")}. `;
    const shown = worse
        .slice(0, 4)
        .map((row) => [code(row.spec), ` (${percentText(row.error)} against ${percentText(row.theory)})`]);
    if (worse.length > shown.length) {
        shown.push([`${worse.length - shown.length} more`]);
    }
    const rest = worse.length
        ? ["The measured error is clearly higher for ", listed(shown), "."]
        : "None has a clearly higher error.";
    return predicted.length > 0 && paragraph(start, rest);
}

// `lines` holds each sketch's rows, from the first setting to the last.
function speedUpSentence(lines, settingText) {
    if (lines.length === 0) {
        return null;
    }
    const gain = (rows) => rows[rows.length - 1].items_per_second / rows[0].items_per_second;
    const text = (rows) => [`${gain(rows).toFixed(1)} (`, strong(rows[0].sketch), ")"];
    const [low, high] = [least(lines, gain), least(lines, (rows) => -gain(rows))];
    const start = `Going from ${settingText(high[0])} to ${settingText(high[high.length - 1])} multiplies the rate by `;
    return paragraph(start, low === high ? text(high) : [text(low), " to ", text(high)], ".");
}
