// One kind of plot, drawn as SVG: points with intervals, and curves. Every style is an attribute, so that a
// saved plot needs no style sheet.
//
// A plot is {title, x, y, series, marks?, caption?}; axes.js describes x and y.
//   A series: {name, look, points: [{x, y, low?, high?, radius?, hollow?, tip?}], joined?, muted?,
//             curve?: "solid" | "dashed" | "dotted", unlisted?}.
//             `look` numbers a colour and a marker. A curve is a prediction, and is drawn lighter.
//   A mark:   {x, label} or {y, label}, a dotted line across the plot.
"use strict";

// Okabe and Ito's colours, which colour-blind readers can tell apart. Markers do the same in grey print.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#222222", "#56b4e9", "#7a4fb3", "#8c6d31"];
const MARKERS = [d3.symbolCircle, d3.symbolSquare, d3.symbolTriangle, d3.symbolDiamond, d3.symbolCross];
const DASHES = { solid: null, dashed: "5 3", dotted: "1.5 3" };
const NEUTRAL_LOOK = -1;
const INK = "#222222";
const FONT = { size: 12, line: 15, family: "Helvetica, Arial, 'Liberation Sans', sans-serif" };
const PLOT_HEIGHT = 270; // between the axes
const EDGE = 10;

const colourOf = (look) => (look === NEUTRAL_LOOK ? "#666666" : COLOURS[look % COLOURS.length]);

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${FONT.size}px ${FONT.family}`;
const textWidth = (text) => ruler.measureText(text).width;

// Breaks after a space or a comma.
function wrapped(text, width) {
    const lines = [""];
    for (const word of text.split(/(?<=[ ,])/)) {
        const last = lines.pop();
        lines.push(...(last && textWidth(last + word) > width ? [last, word] : [last + word]));
    }
    return lines.map((line) => line.trimEnd());
}

function shape(parent, tag, attributes = {}) {
    const made = parent.append(tag);
    Object.entries(attributes).forEach(([name, value]) => made.attr(name, value));
    return made;
}

function drawLines(parent, lines, attributes) {
    const group = shape(parent, "g", attributes);
    lines.forEach((line, i) => shape(group, "text", { y: i * FONT.line }).text(line));
}

function drawMarker(parent, series, { radius = 4, hollow = false }, x, y) {
    const colour = colourOf(series.look);
    const isOpen = hollow || series.curve;
    return shape(parent, "path", {
        d: d3.symbol().type(MARKERS[Math.max(series.look, 0) % MARKERS.length]).size(Math.PI * radius ** 2)(),
        transform: `translate(${x.toFixed(2)},${y.toFixed(2)})`,
        fill: series.curve ? "none" : isOpen ? "#ffffff" : colour,
        stroke: isOpen ? colour : "#ffffff",
        "stroke-width": isOpen ? 1.2 : 0.6,
    });
}

function lineStyle(series) {
    return {
        fill: "none",
        stroke: colourOf(series.look),
        "stroke-width": series.curve || series.muted ? 1.1 : 2,
        "stroke-dasharray": DASHES[series.curve],
    };
}

const opacityOf = (series) => (series.curve ? 0.7 : series.muted ? 0.55 : 1);

function drawSeries(parent, series, x, y) {
    const group = shape(parent, "g", { class: "series", opacity: opacityOf(series) }).datum(series);
    const isCurve = series.curve && series.points.length > 1;
    if (isCurve || series.joined) {
        const d = d3.line()(series.points.map((point) => [x.place(point.x), y.place(point.y)]));
        shape(group, "path", { d, ...lineStyle(series) });
    }
    const [bottom, top] = y.scale.range();
    const clamped = (value) => Math.min(bottom, Math.max(top, y.place(value)));
    for (const point of isCurve ? [] : series.points) {
        const across = x.place(point.x);
        if (point.high > point.low) {
            const [upper, lower] = [clamped(point.high), clamped(point.low)];
            const d = `M${across - 3},${upper}h6m-3,0V${lower}m-3,0h6`;
            shape(group, "path", { class: "interval", d, fill: "none", stroke: colourOf(series.look) });
        }
        const tip = point.tip ?? `${series.name}: ${y.format(point.y)} at ${x.format(point.x)}`;
        drawMarker(group, series, series.curve ? { radius: 6.5 } : point, across, y.place(point.y))
            .attr("class", "point")
            .datum(point)
            .append("title")
            .text([tip].flat().join(": "));
    }
}

function drawMarks(parent, marks, x, y) {
    const [[left, right], [bottom, top]] = [x.scale.range(), y.scale.range()];
    for (const mark of marks) {
        const [across, down] = [mark.x ? x.place(mark.x) : right, mark.y ? y.place(mark.y) : bottom];
        if (across >= left && across <= right && down >= top && down <= bottom) {
            const d = mark.x ? `M${across},${top}V${bottom}` : `M${left},${down}H${right}`;
            shape(parent, "path", { d, stroke: "#555555", "stroke-dasharray": "2 3" });
            shape(parent, "text", { x: across - 4, y: down - 4, "text-anchor": "end", fill: "#555555" }).text(mark.label);
        }
    }
}

// Of ticks whose labels would touch, the first is kept.
function spacedTicks(x) {
    let free = -Infinity;
    return x.ticks.filter((tick) => {
        const half = textWidth(x.format(tick)) / 2 + 3;
        const fits = x.scale(tick) - half >= free;
        free = fits ? x.scale(tick) + half : free;
        return fits;
    });
}

function drawAxes(parent, x, y) {
    const [[left, right], [bottom, top]] = [x.scale.range(), y.scale.range()];
    const ticks = spacedTicks(x);
    const grid = [
        ...ticks.map((tick) => `M${x.scale(tick)},${top}V${bottom}`),
        ...y.ticks.map((tick) => `M${left},${y.scale(tick)}H${right}`),
    ];
    shape(parent, "path", { d: grid.join(""), stroke: "#e9e9e9" });
    const draw = (name, axis, transform) =>
        shape(parent, "g", { class: name, transform, color: INK })
            .call(axis.tickSizeOuter(0))
            .attr("font-size", null)
            .attr("font-family", null);
    draw("x", d3.axisBottom(x.scale).tickValues(ticks).tickFormat(x.format), `translate(0,${bottom})`);
    draw("y", d3.axisLeft(y.scale).tickValues(y.ticks).tickFormat(y.format), `translate(${left},0)`);
    if (y.gap) {
        const gap = shape(parent, "g", { class: "gap", transform: `translate(${left},${y.scale(y.gap)})` });
        shape(gap, "path", { d: "M-5,0l10,-4v4l-10,4z", fill: "#ffffff" });
        shape(gap, "path", { d: "M-5,0l10,-4m0,4l-10,4", stroke: INK });
    }
}

// Entries flow in rows from `top`. Gives the height at which they end.
function drawLegend(parent, allSeries, hiddenLooks, width, top) {
    const [SAMPLE, GAP] = [24, 14];
    const legend = shape(parent, "g", { class: "legend" });
    let [across, down, rowHeight] = [EDGE, top, 0];
    for (const series of allSeries.filter(({ unlisted }) => !unlisted)) {
        const lines = wrapped(series.name, width - 2 * EDGE - SAMPLE);
        const needed = SAMPLE + Math.max(...lines.map(textWidth));
        if (across > EDGE && across + needed > width - EDGE) {
            [across, down, rowHeight] = [EDGE, down + rowHeight, 0];
        }
        const opacity = hiddenLooks.has(series.look) ? 0.25 : 1;
        const entry = shape(legend, "g", { transform: `translate(${across},${down + 8})`, opacity }).datum(series);
        const sample = shape(entry, "g", { opacity: opacityOf(series) });
        const isMarker = series.curve && series.points.length === 1;
        if ((series.curve || series.joined) && !isMarker) {
            shape(sample, "path", { d: "M0,0h19", ...lineStyle(series) });
        }
        if (!series.curve || isMarker) {
            drawMarker(sample, series, {}, 9.5, 0);
        }
        drawLines(entry, lines, { transform: `translate(${SAMPLE},4)` });
        across += needed + GAP;
        rowHeight = Math.max(rowHeight, lines.length * FONT.line + 3);
    }
    return down + rowHeight;
}

// Hiding the neutral look hides every prediction.
const isHidden = (series, hiddenLooks) =>
    hiddenLooks.has(series.look) || Boolean(series.curve && hiddenLooks.has(NEUTRAL_LOOK));

function drawPlot(plot, width, hiddenLooks) {
    const shown = plot.series.filter((series) => !isHidden(series, hiddenLooks));
    const valuesOf = (name) => shown.flatMap(({ points }) => points.map((point) => point[name]));
    const x = layOutAxis(plot.x, valuesOf("x"), [], Math.min(7, Math.floor(width / 68)));
    const y = layOutAxis(plot.y, valuesOf("y"), [...valuesOf("low"), ...valuesOf("high")], 7);

    const yTitle = wrapped(y.label, PLOT_HEIGHT);
    const tickWidth = Math.max(0, ...y.ticks.map((tick) => textWidth(y.format(tick))));
    const left = Math.round(yTitle.length * FONT.line + tickWidth + 16);
    const [right, bottom] = [width - 2 * EDGE, EDGE + PLOT_HEIGHT];
    x.scale.range([left, right]);
    y.scale.range([bottom, EDGE]);
    const xTitle = wrapped(x.label, right - left);

    const svg = d3.create("svg").attr("font-family", FONT.family).attr("font-size", FONT.size).attr("fill", INK);
    shape(svg, "rect", { width: "100%", height: "100%", fill: "#ffffff" });
    drawAxes(svg, x, y);
    const centred = (transform) => ({ transform, "text-anchor": "middle" });
    drawLines(svg, yTitle, centred(`translate(${FONT.size},${(EDGE + bottom) / 2}) rotate(-90)`));
    drawLines(svg, xTitle, centred(`translate(${(left + right) / 2},${bottom + 36})`));
    drawMarks(svg, plot.marks ?? [], x, y);
    const layer = ({ curve, muted }) => (curve ? 0 : muted ? 1 : 2);
    [...shown].sort((a, b) => layer(a) - layer(b)).forEach((series) => drawSeries(svg, series, x, y));
    const height = drawLegend(svg, plot.series, hiddenLooks, width, bottom + 32 + xTitle.length * FONT.line) + 4;
    return svg.attr("width", width).attr("height", height).attr("viewBox", `0 0 ${width} ${height}`).node();
}
