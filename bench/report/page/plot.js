// One kind of figure, drawn by Chart.js: points with intervals, and curves, on linear or logarithmic axes.
//
// A plot is {title, x, y, series, marks?, caption?}.
//   An axis:  {label, format, log?, binary?, ticks?, range?}; `range` is values that a
//             logarithmic one must reach, or the ends of a linear one.
//   A series: {name, look, points: [{x, y, low?, high?, radius?, faint?, tip?}], joined?, faintLine?,
//             curve?: "smooth" | "dashed" | "solid", unlisted?}.
//             `look` numbers a colour and a marker; series of one look are shown and hidden together.
//   A mark:   {x, label} or {y, label}, a dotted line across the plot.
"use strict";

const ChartJs = window["Chart"];

// Okabe and Ito's colours, which colour-blind readers can tell apart. Markers do the same in grey print.
const COLOURS = [
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#222222",
    "#56b4e9",
    "#7a4fb3",
    "#8c6d31",
];
const MARKERS = [
    { pointStyle: "circle", rotation: 0, scale: 1 },
    { pointStyle: "rect", rotation: 0, scale: 1.2 },
    { pointStyle: "triangle", rotation: 0, scale: 1.3 },
    { pointStyle: "rectRot", rotation: 0, scale: 1.25 },
    { pointStyle: "triangle", rotation: 180, scale: 1.3 },
];
const NEUTRAL_LOOK = -1;
const INK = "#222222";
const DASH = [5, 3];
const SAVED_IMAGE = { width: 640, height: 420, pixelRatio: 4 };

const colourOf = (look) => (look === NEUTRAL_LOOK ? "#666666" : COLOURS[look % COLOURS.length]);
const markerOf = (look) => MARKERS[Math.max(look, 0) % MARKERS.length];

function logTicks(min, max, binary) {
    const ticksAt = (base, stride, multiples) => {
        const power = (value) => Math.log(value) / Math.log(base);
        const ticks = [];
        for (let n = Math.floor(power(min) / stride) * stride; n <= power(max); n += stride) {
            ticks.push(...multiples.map((multiple) => multiple * base ** n));
        }
        return ticks.filter((tick) => tick >= min && tick <= max);
    };
    const choices = binary
        ? [1, 2, 4, 5, 10].map((stride) => ticksAt(2, stride, [1]))
        : [
              ticksAt(10, 1, [1, 1.5, 2, 3, 4, 5, 7]),
              ticksAt(10, 1, [1, 2, 5]),
              ticksAt(10, 1, [1, 3]),
              ...[1, 2, 3, 5, 10, 50].map((stride) => ticksAt(10, stride, [1])),
          ];
    return choices.find((ticks) => ticks.length <= (binary ? 5 : 7)) ?? [];
}

// A logarithmic axis has no place for zero, so zeros get a line of their own below the rest.
function layOut(axis, values, bounds) {
    if (!axis.log) {
        const reach = [...values, ...bounds].filter(Number.isFinite);
        const [min, max] = axis.range ?? [];
        return {
            ...axis,
            min,
            max,
            suggestedMin: Math.min(...reach),
            suggestedMax: Math.max(...reach),
            place: (value) => value,
        };
    }
    const positive = [...values, ...bounds, ...(axis.range ?? [])].filter((value) => value > 0);
    const low = positive.length ? Math.min(...positive) : 0.01;
    const high = positive.length ? Math.max(...positive) : 1;
    const margin = Math.max((high / low) ** 0.05, high / low < 2 ? 2 : 1.15);
    const zero = values.some((value) => value <= 0) ? low / margin ** 3 : undefined;
    const [min, max] = [(zero ?? low) / margin, high * margin];
    const ticks = axis.ticks ?? logTicks(low / margin, max, axis.binary);
    return {
        ...axis,
        min,
        max,
        ticks: zero ? [zero, ...ticks] : ticks,
        format: (value) => (value === zero ? "0" : axis.format(value)),
        place: (value) => (value <= 0 ? (zero ?? min) : value),
    };
}

function scaleOptions(axis) {
    return {
        type: axis.log ? "logarithmic" : "linear",
        min: axis.min,
        max: axis.max,
        suggestedMin: axis.suggestedMin,
        suggestedMax: axis.suggestedMax,
        title: { display: true, text: axis.label, color: INK },
        grid: { color: "#e9e9e9", borderColor: INK, tickColor: INK, tickLength: 5 },
        ticks: {
            color: INK,
            maxRotation: 0,
            autoSkip: false,
            maxTicksLimit: axis.ticks?.length ?? 7,
            padding: 4,
            callback: axis.format,
        },
        afterBuildTicks: (scale) => {
            scale.ticks = axis.ticks?.map((value) => ({ value })) ?? scale.ticks;
        },
    };
}

function dataset(series, x, y) {
    const colour = colourOf(series.look);
    const { pointStyle, rotation, scale } = markerOf(series.look);
    const isCurve = series.curve && series.points.length > 1;
    const hollow = (point) => point.faint || series.curve;
    const radii = series.points.map((point) =>
        isCurve ? 0 : (point.radius ?? (series.curve ? 6 : 3.5)) * scale,
    );
    return {
        series,
        label: series.name,
        data: series.points.map((point) => ({
            ...point,
            x: x.place(point.x),
            y: y.place(point.y),
            low: y.place(point.low),
            high: y.place(point.high),
            tip: point.tip ?? `${series.name}: ${y.format(point.y)} at ${x.format(point.x)}`,
        })),
        order: series.curve ? 1 : 0,
        showLine: Boolean(isCurve || series.joined),
        cubicInterpolationMode: series.curve === "smooth" ? "monotone" : "default",
        borderColor: series.curve ? colour : `${colour}${series.faintLine ? "55" : "cc"}`,
        borderWidth: series.curve ? 1.4 : 1.2,
        borderDash: series.curve && series.curve !== "solid" ? DASH : [],
        pointStyle,
        pointRotation: rotation,
        pointRadius: radii,
        pointHoverRadius: radii.map((radius) => radius + 1.5),
        pointHitRadius: 4,
        pointBackgroundColor: series.points.map((point) => (hollow(point) ? "#ffffff00" : colour)),
        pointBorderColor: series.points.map((point) =>
            point.faint ? `${colour}99` : series.curve ? colour : "#ffffff",
        ),
        pointBorderWidth: series.points.map((point) => (hollow(point) ? 1 : 0.5)),
    };
}

function legendLabels(chart) {
    return chart.data.datasets.flatMap(({ series, showLine, borderDash }, datasetIndex) => {
        const colour = colourOf(series.look);
        const isLine = series.curve && (showLine || series.points.length === 0);
        const label = {
            text: series.name,
            datasetIndex,
            hidden: !chart.isDatasetVisible(datasetIndex),
            fontColor: INK,
            fillStyle: series.curve ? "#ffffff" : colour,
            strokeStyle: colour,
            lineWidth: isLine ? 1.4 : 1,
            lineDash: isLine && borderDash.length ? [4, 2] : [],
            pointStyle: isLine ? "line" : markerOf(series.look).pointStyle,
            rotation: isLine ? 0 : markerOf(series.look).rotation,
        };
        return series.unlisted ? [] : [label];
    });
}

function toggleLook(_event, { datasetIndex }, { chart }) {
    const { look } = chart.data.datasets[datasetIndex].series;
    const visible = !chart.isDatasetVisible(datasetIndex);
    chart.data.datasets.forEach(({ series }, index) => {
        if (series.look === look || (look === NEUTRAL_LOOK && series.curve)) {
            chart.setDatasetVisibility(index, visible);
        }
    });
    chart.update();
}

function stroke(pen, colour, dash, segments) {
    pen.save();
    pen.strokeStyle = colour;
    pen.lineWidth = 1;
    pen.setLineDash(dash);
    pen.beginPath();
    for (const [x0, y0, x1, y1] of segments) {
        pen.moveTo(x0, y0);
        pen.lineTo(x1, y1);
    }
    pen.stroke();
    pen.restore();
}

function drawIntervals({ ctx, scales, chartArea }, { data, series }) {
    const row = (value) =>
        Math.min(chartArea.bottom, Math.max(chartArea.top, scales.y.getPixelForValue(value)));
    for (const point of data.filter(({ low, high }) => high > low)) {
        const [x, top, bottom] = [scales.x.getPixelForValue(point.x), row(point.high), row(point.low)];
        const caps = [top, bottom].map((y) => [x - 3, y, x + 3, y]);
        stroke(ctx, colourOf(series.look), [], [[x, top, x, bottom], ...caps]);
    }
}

function drawMarks({ ctx, scales, chartArea }, marks) {
    const { left, right, top, bottom } = chartArea;
    for (const mark of marks) {
        const x = mark.x ? scales.x.getPixelForValue(mark.x) : right;
        const y = mark.y ? scales.y.getPixelForValue(mark.y) : bottom;
        if (x < left || x > right || y < top || y > bottom) {
            continue;
        }
        stroke(ctx, "#555555", [2, 3], [mark.x ? [x, top, x, bottom] : [left, y, right, y]]);
        ctx.save();
        ctx.font = `11px ${ChartJs.defaults.font.family}`;
        ctx.fillStyle = "#555555";
        ctx.textAlign = "right";
        ctx.textBaseline = "bottom";
        ctx.fillText(mark.label, x - 4, y - 3);
        ctx.restore();
    }
}

function extras(plot) {
    return {
        id: "extras",
        beforeDraw({ ctx, width, height }) {
            ctx.save();
            ctx.fillStyle = "#ffffff";
            ctx.fillRect(0, 0, width, height);
            ctx.restore();
        },
        beforeDatasetsDraw: (chart) => drawMarks(chart, plot.marks ?? []),
        beforeDatasetDraw: (chart, { index }) => drawIntervals(chart, chart.data.datasets[index]),
    };
}

function drawChart(canvas, plot, moreOptions = {}) {
    const points = plot.series.flatMap((series) => series.points);
    const x = layOut(
        plot.x,
        points.map((point) => point.x),
        [],
    );
    const y = layOut(
        plot.y,
        points.map((point) => point.y),
        points.flatMap(({ low, high }) => [low, high]),
    );
    const labels = {
        usePointStyle: true,
        boxWidth: 8,
        boxHeight: 8,
        padding: 12,
        generateLabels: legendLabels,
    };
    return new ChartJs(canvas, {
        type: "scatter",
        data: { datasets: plot.series.map((series) => dataset(series, x, y)) },
        plugins: [extras(plot)],
        options: {
            animation: false,
            maintainAspectRatio: false,
            locale: "en-US",
            layout: { padding: { top: 6, right: 10, left: 2 } },
            scales: { x: scaleOptions(x), y: scaleOptions(y) },
            plugins: {
                legend: {
                    display: plot.series.length > 1 || !plot.series[0]?.unlisted,
                    position: "bottom",
                    labels,
                    onClick: toggleLook,
                },
                tooltip: { displayColors: false, callbacks: { label: ({ raw }) => raw.tip } },
            },
            ...moreOptions,
        },
    });
}

// The same size from any screen, and fine enough for print. Series that the reader hid are left out.
function plotImage(plot, shown) {
    const canvas = element("canvas", { width: SAVED_IMAGE.width, height: SAVED_IMAGE.height });
    const series = plot.series.filter((_, index) => shown.isDatasetVisible(index));
    const chart = drawChart(
        canvas,
        { ...plot, series },
        { responsive: false, devicePixelRatio: SAVED_IMAGE.pixelRatio },
    );
    const image = canvas.toDataURL("image/png");
    chart.destroy();
    return image;
}

// Charts take their size from the page, so they are drawn once it stands.
const waitingCharts = [];
const drawWaitingCharts = () => waitingCharts.splice(0).forEach((draw) => draw());

function figure(subject, plot) {
    const canvas = element("canvas");
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", `${subject}: ${plot.title}`);
    const download =
        `${subject} ${plot.title}`
            .toLowerCase()
            .replace(/[^a-z0-9]+/g, "-")
            .slice(0, 120) + ".png";
    const onclick = () => element("a", { href: plotImage(plot, ChartJs.getChart(canvas)), download }).click();
    waitingCharts.push(() => drawChart(canvas, plot));
    return element(
        "figure",
        {},
        element(
            "header",
            {},
            element("h4", {}, plot.title),
            element("button", { type: "button", onclick }, "Save PNG"),
        ),
        element("div", { className: "canvas" }, canvas),
        plot.caption && element("figcaption", {}, plot.caption),
    );
}

const figures = (subject, plots) =>
    element(
        "div",
        { className: "figures" },
        plots.map((plot) => figure(subject, plot)),
    );
