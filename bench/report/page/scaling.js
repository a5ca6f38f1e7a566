// How the rates of `bench` change with threads and instruction sets.
"use strict";

// `lines` holds each sketch's rows, from the first setting to the last.
function speedUpSentence(lines, settingText) {
    const gain = (rows) => rows[rows.length - 1].items_per_second / rows[0].items_per_second;
    const text = (rows) => [`${gain(rows).toFixed(1)} (`, strong(rows[0].sketch), ")"];
    const [low, high] = [least(lines, gain), least(lines, (rows) => -gain(rows))];
    const start = `Going from ${settingText(high[0])} to ${settingText(high[high.length - 1])} multiplies the rate by `;
    return paragraph(start, low === high ? text(high) : [text(low), " to ", text(high)], ".");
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
    note(`${setting}, with `, listed(lines.map(([row]) => specCode(row.spec))), ".");

function threadSection(lines, sketches) {
    if (lines.length === 0) {
        return section(
            "threads",
            "Thread scaling",
            note("This run used one thread, or only sketches that need the stream in order."),
        );
    }
    const ticks = unique(lines.flat().map((row) => row.threads)).sort(ascending);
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
        speedUpSentence(lines, (row) => plural(row.threads, "thread")),
        specsNote(lines, `On ${lines[0][0].isa}`),
        figures("threads", plots),
    );
}

function isaSection(lines, sketches, isas) {
    if (lines.length === 0) {
        return section("isas", "Instruction sets", note("This run used only the scalar kernels."));
    }
    const place = (row) => isas.indexOf(row.isa);
    const ticks = unique(lines.flat().map(place)).sort(ascending);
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
        speedUpSentence(lines, (row) => row.isa),
        specsNote(lines, `On ${plural(lines[0][0].threads, "thread")}`),
        figures("instruction sets", plots),
    );
}

function scalingSections({ scaling, context }) {
    if (!scaling) {
        return [];
    }
    const byThreads = scalingLines(scaling, "isa", (row) => row.threads);
    const byIsa = scalingLines(scaling, "threads", (row) => context.isas.indexOf(row.isa));
    const sketches = unique(scaling.map((row) => row.sketch));
    return [threadSection(byThreads, sketches), isaSection(byIsa, sketches, context.isas)];
}
