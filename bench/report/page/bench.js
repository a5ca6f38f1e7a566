// The page of `bench`.
"use strict";

const MEMORY_AXIS = { label: "Memory", format: memoryText, log: true, binary: true };
const RATE_AXIS = { label: "Records per second", format: rateText, log: true };

// The rows of one question. A spec that was timed in several settings is plotted at its fastest.
function makeQuestion(rows, index, data) {
    const { task, question: text } = rows[0];
    const plotted = groupBy(rows, (row) => row.spec).map((own) => least(own, (row) => -row.items_per_second));
    const series = groupBy(plotted, (row) => row.series).map((own) => own.sort((a, b) => a.bytes - b.bytes));
    const { metric, metric_text } = rows.find((row) => row.metric !== "median_relative_error") ?? rows[0];
    const nameOf = (row) => {
        const hasNamesake = series.some(
            ([other]) => other.sketch === row.sketch && other.series !== row.series,
        );
        return (hasNamesake ? row.series : row.sketch) + (row.metric === metric ? "" : " (median)");
    };
    const advice = [...(data.advice ?? []), ...(data.nearest ?? [])].filter(
        (row) => row.task === task && row.question === text,
    );
    const errorAxis = {
        label: capitalised(metric_text.replace(/ over .*/, "").replace(/, as a share of (the )?/, " / ")),
        format: percentText,
        log: true,
    };
    return {
        id: `question-${index + 1}`,
        title: `${task}: ${text}`,
        metric,
        metric_text,
        errorAxis,
        plotted,
        series,
        nameOf,
        advice,
    };
}

function tip(row) {
    return [row.spec, `${memoryText(row.bytes)}, error ${percentText(row.error)}, ${rateOf(row)}`];
}

function measuredSeries(question, pointOf) {
    return question.series.map((rows, look) => ({
        name: question.nameOf(rows[0]),
        look,
        joined: true,
        points: rows
            .map((row) => ({ ...pointOf(row), tip: tip(row) }))
            .filter(({ x, y }) => x !== undefined && y !== undefined),
    }));
}

function errorPlot(question, target) {
    const theory = question.series
        .map((rows, look) => ({
            name: `theory for ${question.nameOf(rows[0])}`,
            look,
            curve: "smooth",
            unlisted: true,
            points: rows.filter((row) => row.theory > 0).map((row) => ({ x: row.bytes, y: row.theory })),
        }))
        .filter(({ points }) => points.length > 0);
    const key = theory.length ? [{ name: "theory", look: NEUTRAL_LOOK, curve: "smooth", points: [] }] : [];
    const measured = measuredSeries(question, (row) => ({
        x: row.bytes,
        y: row.error,
        low: row.error_low,
        high: row.error_high,
    }));
    return {
        title: "Error against memory",
        x: MEMORY_AXIS,
        y: { ...question.errorAxis, range: [target] },
        series: [
            ...measured.map((series) => ({
                ...series,
                faintLine: theory.some(({ look }) => look === series.look),
            })),
            ...theory,
            ...key,
        ],
        marks: target ? [{ y: target, label: "target" }] : [],
        caption: [
            question.plotted.some((row) => row.error_low < row.error_high) &&
                "Bars are 95% intervals over seeds. ",
            theory.length > 0 && "Dashed curves are what theory predicts, or guarantees, for this trace.",
        ],
    };
}

function speedPlot(question, context) {
    const marks = Object.entries(context.cache_bytes).map(([level, x]) => ({
        x,
        label: level.toUpperCase(),
    }));
    const distance = ({ x }) =>
        Math.min(...question.plotted.map(({ bytes }) => Math.abs(Math.log(bytes / x))));
    const caches = listed(marks.map(({ x, label }) => `${label}\u00a0${memoryText(x)}`)).join("");
    return {
        title: "Throughput against memory",
        x: { ...MEMORY_AXIS, range: marks.length ? [least(marks, distance).x] : [] },
        y: RATE_AXIS,
        series: measuredSeries(question, (row) => ({ x: row.bytes, y: row.items_per_second })),
        marks,
        caption: marks.length ? `Dotted lines mark the caches: ${caches}.` : "",
    };
}

function frontierPlot(question) {
    const sizes = question.plotted.map((row) => row.bytes);
    const [low, high] = [Math.min(...sizes), Math.max(...sizes)];
    const radius = (bytes) => (high > low ? 2.5 + (5.5 * Math.log(bytes / low)) / Math.log(high / low) : 4);
    const pointOf = (row) => ({
        x: row.items_per_second,
        y: row.error,
        radius: radius(row.bytes),
        faint: !row.frontier,
    });
    const growth =
        high > low ? ` Markers grow with memory, from ${memoryText(low)} to ${memoryText(high)}.` : "";
    return {
        title: "Pareto frontier",
        x: RATE_AXIS,
        y: question.errorAxis,
        series: measuredSeries(question, pointOf).map((series) => ({ ...series, faintLine: true })),
        caption: `Filled: nothing else is as small, as accurate and as fast.${growth}`,
    };
}

function questionSection(question, data) {
    const plots = [
        errorPlot(question, data.target_error),
        speedPlot(question, data.context),
        frontierPlot(question),
    ];
    const threads = listed(unique(question.plotted.map((row) => row.threads)).sort((a, b) => a - b)).join("");
    const about = note(
        `Error: ${question.metric_text}. Rates are for ${threads} thread${threads === "1" ? "" : "s"}.`,
    );
    if (question.plotted.length === 1 && data.results.some((row) => row.spec !== question.plotted[0].spec)) {
        return section(
            question.id,
            question.title,
            about,
            paragraph("One result, so nothing to plot. ", extremes(question, question.plotted)),
        );
    }
    return section(question.id, question.title, about, figures(question.title, plots));
}

// For each sketch, its longest run of rows that differ in nothing but that setting.
function scalingLines(scaling, held, place) {
    return groupBy(scaling, (row) => row.spec)
        .map((rows) =>
            least(
                groupBy(rows, (row) => row[held]),
                (line) => -line.length,
            ).sort((a, b) => place(a) - place(b)),
        )
        .filter((line) => line.length > 1);
}

function scalingPlots(lines, sketches, x, place, ideal) {
    const seriesOf = (valueOf) =>
        lines.map((rows) => ({
            name: rows[0].sketch,
            look: sketches.indexOf(rows[0].sketch),
            joined: true,
            points: rows.map((row) => ({
                x: place(row),
                y: valueOf(row, rows[0]),
                tip: [row.spec, rateOf(row)],
            })),
        }));
    const gains = seriesOf((row, first) => row.items_per_second / first.items_per_second);
    const gainAxis = { label: "Speed-up", format: (gain) => `${digits(gain)}×`, range: [0] };
    return [
        { title: "Throughput", x, y: RATE_AXIS, series: seriesOf((row) => row.items_per_second) },
        { title: "Speed-up", x, y: gainAxis, series: [...gains, ...ideal] },
    ];
}

const specsNote = (lines, setting) =>
    note(`${setting}, with `, listed(lines.map(([row]) => code(row.spec))), ".");

function threadSection(lines, sketches) {
    if (lines.length === 0) {
        return section(
            "threads",
            "Thread scaling",
            note("This run used one thread, or only sketches that need the stream in order."),
        );
    }
    const ticks = unique(lines.flat().map((row) => row.threads)).sort((a, b) => a - b);
    const [first, last] = [ticks[0], ticks[ticks.length - 1]];
    const x = {
        label: "Threads",
        format: countText,
        ticks: ticks.filter((tick) => tick === first || tick > last / 20),
        range: [first - last / 20, last * 1.05],
    };
    const ideal = {
        name: "ideal",
        look: NEUTRAL_LOOK,
        curve: "dashed",
        points: [first, last].map((n) => ({ x: n, y: n / first })),
    };
    const plots = scalingPlots(lines, sketches, x, (row) => row.threads, [ideal]);
    return section(
        "threads",
        "Thread scaling",
        specsNote(lines, `On ${lines[0][0].isa}`),
        figures("threads", plots),
    );
}

function isaSection(lines, sketches, isas) {
    if (lines.length === 0) {
        return section("isas", "Instruction sets", note("This run used only the scalar kernels."));
    }
    const place = (row) => isas.indexOf(row.isa);
    const ticks = unique(lines.flat().map(place)).sort();
    const x = {
        label: "Instruction set",
        format: (index) => isas[index],
        ticks,
        range: [ticks[0] - 0.2, Math.max(...ticks) + 0.2],
    };
    const plots = scalingPlots(lines, sketches, x, place, []);
    return section(
        "isas",
        "Instruction sets",
        specsNote(lines, `On ${plural(lines[0][0].threads, "thread")}`),
        figures("instruction sets", plots),
    );
}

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
    const columns = [
        { heading: "Most frequent keys", value: ({ key }) => code(String(key)) },
        { heading: "Records", value: ({ count }) => countText(count), numeric: true },
        { heading: "Share", value: ({ count }) => percentText(count / trace.records), numeric: true },
    ];
    const about = note(
        code(trace.name),
        ` (${trace.read_as}): ${plural(trace.records, "record")}, and ${countText(trace.skipped)} skipped. `,
        `${plural(trace.distinct, "distinct key")}; their second moment, F2, is ${countText(trace.f2)}.`,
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
        high > row.error_low ? `${percentText(row.error_low)}–${percentText(high)}` : "–";
    const varies = (field) => unique(results.map((row) => row[field])).length > 1;
    const columns = [
        {
            heading: "Task",
            value: (row) => `${row.task}: ${row.question}`,
            text: (title, row) => element("span", { title }, row.task),
        },
        { heading: "Sketch", value: (row) => row.spec, text: code },
        { heading: "Frontier", value: (row) => Number(!row.frontier), text: (off) => (off ? "" : "●") },
        ...(varies("threads") ? [number("Threads", "threads", countText)] : []),
        ...(varies("isa") ? [{ heading: "ISA", value: (row) => row.isa }] : []),
        number("Memory", "bytes", memoryText),
        number("Error", "error", percentText),
        number("95% interval", "error_high", intervalText),
        number("Theory", "theory", percentText),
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
        note("Click a heading to sort."),
        sortableTable(columns, results),
        leftOut,
    );
}

function speedCaveat({ context, trace, results }) {
    return note(
        `Rates cover ${context.rate_covers}. `,
        results.some((row) => row.replays > 1) &&
            "The trace is too short to time once, so it was replayed into fresh sketches. ",
        trace.fits_in_cache && "The trace fitted in cache, so a longer one may run slower. ",
        context.machine_was_busy &&
            strong("The run had to wait for its CPUs, so rates are low and uneven. Errors are not affected."),
    );
}

function benchPage(data) {
    const { trace, results, scaling = [] } = data;
    const questions = groupBy(results, (row) => `${row.task}\n${row.question}`).map((rows, i) =>
        makeQuestion(rows, i, data),
    );
    const byThreads = scalingLines(scaling, "isa", (row) => row.threads);
    const byIsa = scalingLines(scaling, "threads", (row) => data.context.isas.indexOf(row.isa));
    const sketches = unique(scaling.map((row) => row.sketch));
    const summaryEntry = (id, title, text) =>
        [text].flat().some(Boolean) && [element("dt", {}, link(id, title)), element("dd", {}, text)];
    const entries = [
        questions.map((question) =>
            summaryEntry(question.id, question.title, questionSummary(question, data.target_error)),
        ),
        summaryEntry("results", "theory", theorySentence(questions)),
        summaryEntry(
            "threads",
            "threads",
            speedUpSentence(byThreads, (row) => plural(row.threads, "thread")),
        ),
        summaryEntry(
            "isas",
            "instruction sets",
            speedUpSentence(byIsa, (row) => row.isa),
        ),
    ];
    const kinds = unique(results.map((row) => row.sketch)).length;
    const stream = `${plural(trace.records, "record")} with ${plural(trace.distinct, "distinct key")}`;
    return {
        title: trace.name.replace(/^[^:]*\//, ""),
        summary: `${countText(kinds)} ${kinds === 1 ? "sketch" : "sketches"} on ${stream}`,
        sections: [
            section(
                "findings",
                "Findings",
                element("dl", { className: "summary" }, entries),
                speedCaveat(data),
            ),
            questions.map((question) => questionSection(question, data)),
            threadSection(byThreads, sketches),
            isaSection(byIsa, sketches, data.context.isas),
            traceSection(trace),
            resultsSection(data),
        ],
    };
}
