// The page of `bench`.
"use strict";

function traceSection(trace) {
    const points = trace.frequencies.map(({ rank, count }) => ({
        x: rank,
        y: count,
        radius: 2,
        tip: `rank ${countText(rank)}: ${plural(count, "record")}`,
    }));
    const plot = {
        title: "Records of each key",
        x: { label: "Rank of the key", format: rateText, log: true },
        y: { label: "Records", format: rateText, log: true },
        series: [{ name: "keys", look: 0, joined: true, unlisted: true, points }],
    };
    const isWeighed = trace.total !== undefined;
    const shareOf = ({ count, total }) => (isWeighed ? total / trace.total : count / trace.records);
    const columns = [
        { heading: isWeighed ? "Heaviest keys" : "Most frequent keys", value: ({ key }) => code(String(key)) },
        { heading: "Records", value: ({ count }) => countText(count), numeric: true },
        isWeighed && { heading: "Total", value: ({ total }) => countText(total), numeric: true },
        { heading: "Share", value: (key) => percentText(trace.total === 0 ? undefined : shareOf(key)), numeric: true },
    ].filter(Boolean);
    const about = note(
        code(trace.name),
        ` (${trace.read_as}): ${plural(trace.records, "record")}, and ${countText(trace.skipped)} skipped. `,
        trace.filtered ? `${countText(trace.filtered)} were filtered out. ` : "",
        trace.bad ? `${countText(trace.bad)} could not be read. ` : "",
        `${plural(trace.distinct, "distinct key")}; their second moment, F2, is ${countText(trace.f2)}.`,
        trace.varied && ` This is the trace at ${trace.varied.name}=${trace.varied.text}.`,
        trace.groups && " Here a key is a group together with one of its keys.",
    );
    return section(
        "trace",
        "The trace",
        about,
        element("div", { className: "figures" }, figure("trace", plot), plainTable(columns, trace.top)),
    );
}

function resultsSection({ results, omitted }) {
    const number = (heading, field, text) => ({ heading, value: (row) => row[field], text, numeric: true });
    const intervalText = (high, row) =>
        high > row.error_low ? `${row.showError(row.error_low)}–${row.showError(high)}` : "–";
    const varies = (field) => unique(results.map((row) => row[field])).length > 1;
    const columns = [
        {
            heading: "Task",
            value: (row) => `${row.task}: ${row.question}`,
            text: (title, row) => element("span", { title }, row.task),
        },
        { heading: "Sketch", value: (row) => row.spec, text: specCode },
        { heading: results[0].varied?.name, value: (row) => row.varied?.value, text: (_, row) => row.varied.text },
        { heading: "Frontier", value: (row) => Number(!row.frontier), text: (off) => (off ? "" : "●") },
        ...(varies("threads") ? [number("Threads", "threads", countText)] : []),
        ...(varies("isa") ? [{ heading: "ISA", value: (row) => row.isa }] : []),
        number("Memory", "bytes", memoryText),
        number("Error", "error", (_, row) => errorText(row)),
        number("95% interval", "error_high", intervalText),
        number("Theory", "theory", (theory, row) => (row.theory_kind === "bound" ? "≤\u00a0" : "") + percentText(theory)),
        number("Records/s", "items_per_second", rateText),
        number("Queries/s", "queries_per_second", rateText),
        number("Precision", "precision", percentText),
        number("Recall", "recall", percentText),
        number("Saved", "saved_bytes", memoryText),
        number("Trials", "trials", countText),
    ].filter(({ value }) => results.some((row) => value(row) !== undefined));
    const leftOut = omitted.map(({ spec, reason }) => note("Left out: ", code(spec), `: ${reason}`));
    return section(
        "results",
        "All results",
        note(
            "Click a heading to sort. A row is on the frontier if it is fit to be chosen, and no other clearly ",
            "beats it in size, error or speed without clearly losing in another. ? marks an error that is not settled.",
        ),
        sortableTable(columns, results),
        leftOut,
    );
}

function benchPage(data) {
    const { trace, results } = data;
    for (const row of [results, data.verdicts, data.undecided, data.advice ?? [], data.nearest ?? []].flat()) {
        row.showError = errorFormat(data.tables[row.table]);
    }
    const questions = data.tables.map((table, index) => makeQuestion(table, index, data));
    const kinds = unique(results.map((row) => row.sketch)).length;
    const stream = trace.groups
        ? `${plural(trace.records, "record")} in ${plural(trace.groups.count, "group")}`
        : `${plural(trace.records, "record")} with ${plural(trace.distinct, "distinct key")}`;
    const { varied } = results[0];
    return {
        title: trace.name.replace(/^[^:]*\//, ""),
        summary: [
            `${countText(kinds)} ${kinds === 1 ? "sketch" : "sketches"}`,
            !trace.varied && ` on ${stream}`,
            varied && [", as ", code(varied.name), " varies"],
            data.budget && `, each at the most that fits in ${memoryText(data.budget)}`,
            data.interrupted && strong(". The run was interrupted, so this is only its start."),
        ],
        sections: [
            verdictSection(questions, data),
            questions.map((question) => questionSection(question, data)),
            scalingSections(data),
            traceSection(trace),
            resultsSection(data),
        ],
    };
}
