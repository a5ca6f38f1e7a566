// A plot on the page: its title and caption, the legend that hides series, and saving.
"use strict";

const SAVED_WIDTH = 560;
const PNG_SCALE = 4;

// The same size from any screen. Series that the reader hid are left out.
function svgText(plot, hiddenLooks) {
    const series = plot.series.filter((each) => !isHidden(each, hiddenLooks));
    return new XMLSerializer().serializeToString(drawPlot({ ...plot, series }, SAVED_WIDTH, new Set()));
}

async function pngOf(svg) {
    const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
    await image.decode();
    const canvas = element("canvas", { width: PNG_SCALE * image.width, height: PNG_SCALE * image.height });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    return new Promise((resolve) => canvas.toBlob(resolve));
}

// Plots take their width from the page, so they are drawn once it stands, and again when it changes.
const figureDrawers = [];
function drawFigures() {
    const drawAll = () => figureDrawers.forEach((draw) => draw());
    let width = document.body.clientWidth;
    drawAll();
    window.addEventListener("resize", () => {
        if (width !== document.body.clientWidth) {
            width = document.body.clientWidth;
            drawAll();
        }
    });
}

function saveButtons(subject, plot, hiddenLooks) {
    const name = `${subject} ${plot.title}`
        .toLowerCase()
        .replace(/[^a-z0-9]+/g, "-")
        .slice(0, 120);
    const saveSvg = () => saveFile(`${name}.svg`, new Blob([svgText(plot, hiddenLooks)], { type: "image/svg+xml" }));
    const savePng = async () => saveFile(`${name}.png`, await pngOf(svgText(plot, hiddenLooks)));
    return [
        element("button", { type: "button", onclick: saveSvg }, "Save SVG"),
        element("button", { type: "button", onclick: savePng }, "PNG"),
    ];
}

function figure(subject, plot) {
    const hiddenLooks = new Set();
    const holder = element("div");
    const readout = element("p", { className: "readout" });
    const draw = () => {
        const svg = d3.select(drawPlot(plot, holder.clientWidth, hiddenLooks));
        svg.attr("role", "img").attr("aria-label", `${subject}: ${plot.title}`);
        svg.selectAll(".point").on("pointerenter", (_point, i, markers) => {
            readout.textContent = markers[i].textContent;
        });
        svg.selectAll(".legend > g").on("click", ({ look }) => {
            if (!hiddenLooks.delete(look)) {
                hiddenLooks.add(look);
            }
            draw();
        });
        holder.replaceChildren(svg.node());
    };
    figureDrawers.push(draw);
    return element(
        "figure",
        {},
        element("header", {}, element("h4", {}, plot.title), saveButtons(subject, plot, hiddenLooks)),
        holder,
        plot.caption && element("figcaption", {}, plot.caption),
        readout,
    );
}

const figures = (subject, plots) =>
    element(
        "div",
        { className: plots.length > 3 ? "figures in-pairs" : "figures" },
        plots.map((plot) => figure(subject, plot)),
    );
