// The plots of each question of `bench`.
"use strict";

const MEMORY_AXIS = { label: "Memory", format: memoryText, log: true, binary: true };
const RATE_AXIS = { label: "Records per second", format: rateText, log: true };
const LOG_FROM_RATIO = 30; // varied numbers that span more get a logarithmic axis
const BITS_SHOWN = 40;
const SAME_SIZE = 1.1;

const rateOf = (row) => `${rateText(row.items_per_second)} records/s`;
const errorText = (row) => row.showError(row.error) + (row.settled ? "" : "?");
const tip = (row) => [row.spec, `${memoryText(row.bytes)}, error ${errorText(row)}, ${rateOf(row)}`];

// What runs along the x axis of the main plots: {name, axis, place}, where `place` gives a row's x.
function abscissaOf(rows) {
    if (!rows[0].varied) {
        return { name: "memory", axis: MEMORY_AXIS, place: (row) => row.bytes };
    }
    const { name } = rows[0].varied;
    const values = rows.map(({ varied }) => varied.value);
    const labels = unique(rows.map(({ varied }) => varied.text));
    if (!values.every(Number.isFinite)) {
        return { name, axis: categoryAxis(name, labels), place: (row) => labels.indexOf(row.varied.text) };
    }
    const axis = {
        label: name === "limit" ? "Length of the stream, in records" : name,
        format: (value) => rows.find(({ varied }) => varied.value === value)?.varied.text ?? digits(value),
        ticks: unique(values).sort(ascending),
        log: Math.min(...values) > 0 && Math.max(...values) > LOG_FROM_RATIO * Math.min(...values),
    };
    return { name, axis, place: (row) => row.varied.value };
}

// A spec that was timed on several threads or instruction sets is plotted at its fastest.
function makeQuestion(table, index, data) {
    const own = (entries = []) => entries.filter((entry) => entry.table === index);
    const rows = groupBy(own(data.results), (row) => `${row.spec} ${row.varied?.text}`).map((same) =>
        least(same, (row) => -row.items_per_second),
    );
    const abscissa = abscissaOf(rows);
    const lines = groupBy(rows, (row) => row.series).map((line) =>
        line.sort((a, b) => abscissa.place(a) - abscissa.place(b)),
    );
    return {
        ...table,
        id: `question-${index + 1}`,
        title: capitalised(table.question),
        errorAxis: { label: capitalised(table.metric_text), format: errorFormat(table), log: true },
        rows,
        lines,
        abscissa,
        verdicts: own(data.verdicts),
        undecided: own(data.undecided),
        advice: [...own(data.advice), ...own(data.nearest)],
    };
}

function seriesName(question, row) {
    const hasNamesake = question.lines.some(([other]) => other.sketch === row.sketch && other.series !== row.series);
    const remarks = [row.metric !== question.metric && "median", row.for_study && "to study"].filter(Boolean);
    return (hasNamesake ? row.series : row.sketch) + (remarks.length ? ` (${remarks.join(", ")})` : "");
}

// `pointsOf` gives the points of one sketch's rows.
function measuredSeries(question, pointsOf) {
    return question.lines
        .map((rows, look) => ({
            name: seriesName(question, rows[0]),
            look,
            joined: true,
            muted: rows[0].for_study,
            points: pointsOf(rows).filter(({ x, y }) => x !== undefined && y !== undefined),
        }))
        .filter(({ points }) => points.length > 0);
}

// Sketches to study are pale instead.
const isHollow = (row) => !row.fit && !row.for_study;

function errorPoint(row, x) {
    return { x, y: row.error, low: row.error_low, high: row.error_high, hollow: isHollow(row), tip: tip(row) };
}

// A curve for each sketch, and an entry in the legend for each kind.
function theorySeries(question) {
    const styleOf = (row) => (row.theory_kind === "bound" ? "dotted" : "dashed");
    const curves = question.lines
        .map((rows, look) => ({ rows: rows.filter((row) => row.theory > 0), look }))
        .filter(({ rows }) => rows.length > 0)
        .map(({ rows, look }) => ({
            name: `theory for ${seriesName(question, rows[0])}`,
            look,
            curve: styleOf(rows[0]),
            unlisted: true,
            points: rows.map((row) => ({ x: question.abscissa.place(row), y: row.theory })),
        }));
    const names = { dashed: "theory", dotted: "guaranteed bound" };
    const styles = unique(curves.filter(({ points }) => points.length > 1).map(({ curve }) => curve));
    return [...curves, ...styles.map((curve) => ({ name: names[curve], look: NEUTRAL_LOOK, curve, points: [] }))];
}

function errorCaption(rows) {
    return [
        rows.some((row) => row.error_low < row.error_high) && "Bars are 95% intervals over seeds. ",
        rows.some(isHollow) && "A hollow marker is unfit: unsettled, mostly wrong, a median, or missing keys. ",
    ];
}

function errorPlot(question, { target_error: target, budget }) {
    const { name, axis, place } = question.abscissa;
    const theory = theorySeries(question);
    return {
        title: `Error against ${name}`,
        x: axis,
        y: { ...question.errorAxis, range: [target] },
        series: [...measuredSeries(question, (rows) => rows.map((row) => errorPoint(row, place(row)))), ...theory],
        marks: [
            target && { y: target, label: "target" },
            budget && axis === MEMORY_AXIS && { x: budget, label: "budget" },
        ].filter(Boolean),
        caption: [
            errorCaption(question.rows),
            theory.some(({ points }) => points.length === 1) && "A large thin outline is theory's figure.",
        ],
    };
}

function plainSeries(question, field) {
    const { place } = question.abscissa;
    return measuredSeries(question, (rows) => rows.map((row) => ({ x: place(row), y: row[field], tip: tip(row) })));
}

function speedPlot(question, context) {
    const { name, axis } = question.abscissa;
    const series = plainSeries(question, "items_per_second");
    const plot = { title: `Throughput against ${name}`, x: axis, y: RATE_AXIS, series };
    const marks = Object.entries(context.cache_bytes).map(([level, x]) => ({ x, label: level.toUpperCase() }));
    if (axis !== MEMORY_AXIS || marks.length === 0) {
        return plot;
    }
    const distance = ({ x }) => Math.min(...question.rows.map(({ bytes }) => Math.abs(Math.log(bytes / x))));
    const caches = listed(marks.map(({ x, label }) => `${label}\u00a0${memoryText(x)}`)).join("");
    const x = { ...axis, range: [least(marks, distance).x] };
    return { ...plot, x, marks, caption: `Dotted lines mark the caches: ${caches}.` };
}

function memoryPlot(question) {
    const { name, axis } = question.abscissa;
    return { title: `Memory against ${name}`, x: axis, y: MEMORY_AXIS, series: plainSeries(question, "bytes") };
}

const verdictSize = ({ verdicts, undecided }) => [...verdicts, ...undecided][0].within_bytes;

// A sketch's largest row within the size of the verdict, in a list of its own.
function rowAtVerdict(question, rows) {
    return rows.filter((row) => row.bytes <= verdictSize(question)).slice(-1);
}

const atVerdict = (question) => `Each sketch at its largest size within ${memoryText(verdictSize(question))}. `;

function tradeOffPlot(question) {
    const shown = question.lines.flatMap((rows) => rowAtVerdict(question, rows));
    const pointsOf = (rows) =>
        rowAtVerdict(question, rows).map((row) => ({ ...errorPoint(row, row.items_per_second), radius: 5 }));
    return {
        title: "Error against throughput",
        x: RATE_AXIS,
        y: question.errorAxis,
        series: measuredSeries(question, pointsOf).map((series) => ({ ...series, joined: false })),
        caption: [atVerdict(question), "Lower and further right is better. ", errorCaption(shown)],
    };
}

function taskCurvePlot(question, curve) {
    const pointsOf = (rows) =>
        rowAtVerdict(question, rows).flatMap((row) =>
            row.curves[curve.name].map((y, x) => ({
                x,
                y: y ?? undefined,
                tip: [row.spec, `${percentText(y ?? undefined)} at ${curve.x[x]}`],
            })),
        );
    return {
        title: capitalised(curve.title),
        caption: atVerdict(question),
        x: categoryAxis(capitalised(curve.x_label), curve.x.map(String)),
        y: { label: capitalised(curve.y_label), format: percentText, log: true },
        series: measuredSeries(question, pointsOf),
    };
}

// Rows far from the bound would squeeze the rest into a corner. It is drawn only as far down as they go.
function leastErrorPlot(question, { distinct }) {
    const bitsOf = (row) => (8 * row.bytes) / distinct;
    const most = Math.max(BITS_SHOWN, 2 * Math.min(...question.rows.map(bitsOf)));
    const near = (rows) => rows.filter((row) => bitsOf(row) <= most);
    const widest = Math.max(...near(question.rows).map(bitsOf));
    const floor = Math.min(...near(question.rows).map((row) => row.error || row.error_high || 1)) / 4;
    const bound = question.least_errors
        .map(({ bits_a_key: x, error: y }) => ({ x, y }))
        .filter(({ x, y }) => x <= widest && y >= floor);
    const pointsOf = (rows) => near(rows).map((row) => errorPoint(row, bitsOf(row)));
    return {
        title: "Error against bits a key",
        x: { label: "Bits of memory for each distinct key", format: (bits) => digits(bits), range: [0, 1.05 * widest] },
        y: question.errorAxis,
        series: [
            ...measuredSeries(question, pointsOf),
            { name: "lower bound", look: NEUTRAL_LOOK, curve: "solid", points: bound },
        ],
        caption: "No filter can lie to the left of the lower bound, of log2(1 / rate) bits a key.",
    };
}

function sizesDiffer(rows) {
    const sizes = rows.map((row) => row.bytes);
    return Math.max(...sizes) > SAME_SIZE * Math.min(...sizes);
}

// Memory is worth an axis only if the sizes differ, which under a budget they may not.
function plotsOf(question, data) {
    const main = [errorPlot(question, data), speedPlot(question, data.context)];
    if (question.rows[0].varied) {
        const grows = question.lines.some(sizesDiffer) && question.abscissa.name !== "memory";
        return grows ? [...main, memoryPlot(question)] : main;
    }
    const isSwept = question.lines.some((rows) => rows.length > 1);
    return [
        isSwept ? main : sizesDiffer(question.rows) ? main[0] : [],
        !isSwept || question.lines.length > 1 ? tradeOffPlot(question) : [],
        question.least_errors && !data.trace.groups ? leastErrorPlot(question, data.trace) : [],
        question.curves.map((curve) => taskCurvePlot(question, curve)),
    ].flat();
}

function questionSection(question, data) {
    const threads = listed(unique(question.rows.map((row) => row.threads)).sort(ascending)).join("");
    const about = note(
        question.explanation && `${question.explanation} `,
        `Error: ${question.metric_text}. Rates are for ${threads} thread${threads === "1" ? "" : "s"}.`,
    );
    const [only] = question.rows;
    const isLone = question.rows.length === 1 && question.curves.length === 0 && data.tables.length > 1;
    const body = isLone
        ? paragraph("One result, so nothing to plot. ", specCode(only.spec), `: ${tip(only)[1]}.`)
        : figures(`${question.task} ${question.title}`, plotsOf(question, data));
    return section(question.id, [question.title, " ", code(question.task)], about, body);
}
