// The page of `lecture`.
"use strict";

const BLACK_LOOK = 5;
const SIGNS = { at_most: "≤\u00a0", at_least: "≥\u00a0" };

const verdictBadge = (verdict, doubt = "") =>
    element("span", { className: `verdict ${verdict}` }, verdict + doubt);
const checkedText = orDash((number) =>
    Math.abs(number) >= 1000 ? countText(Math.round(number)) : digits(number, 4),
);

// A prediction that has the name of a measured series has its colour too.
function curvePlot(curve) {
    const measured = curve.series.filter(({ kind }) => kind === "measured").map(({ name }) => name);
    const series = curve.series.map(({ name, kind, points }) => ({
        name: kind !== "measured" && measured.includes(name) ? `${name}, ${kind}` : name,
        look: measured.includes(name)
            ? measured.indexOf(name)
            : kind === "predicted"
              ? BLACK_LOOK
              : NEUTRAL_LOOK,
        curve: { predicted: "solid", stated: "dashed" }[kind],
        points: points
            .filter(({ y }) => y !== undefined)
            .map((point) => ({ ...point, radius: points.length > 30 ? 2 : undefined })),
    }));
    const axis = (name) => {
        const isVast = series.some(({ points }) => points.some((point) => point[name] >= 1e5));
        const format = (number) => (isVast && number >= 1000 ? rateText(number) : digits(number, 4));
        return { label: capitalised(curve[`${name}_label`]), format, log: curve[`log_${name}`] };
    };
    return { title: curve.title, x: axis("x"), y: axis("y"), series };
}

// The measurement and its interval on a line, with what was stated and predicted. Each has its own scale.
function gauge(check) {
    const around = (name) => [check[name] - check[`${name}_slack`], check[name] + check[`${name}_slack`]];
    const values = [
        check.measured,
        check.low,
        check.high,
        ...around("stated"),
        ...around("predicted"),
    ].filter(Number.isFinite);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const span = Math.max(high - low, 1e-6 * Math.abs(high)) || 1;
    const place = (value) => Math.max(0, Math.min(100, 50 + (84 * (value - (low + high) / 2)) / span));
    const part = (className, from, to = from) => {
        const made = element("i", { className });
        Object.assign(made.style, { left: `${place(from)}%`, right: `${100 - place(to)}%` });
        return !Number.isNaN(place(from) + place(to)) && made;
    };
    const allowed = (name) => {
        const [from, to] = around(name);
        const relation = check[`${name}_relation`];
        return part(
            `${name}-range`,
            relation === "at_most" ? -Infinity : from,
            relation === "at_least" ? Infinity : to,
        );
    };
    return element(
        "span",
        { className: "gauge" },
        allowed("stated"),
        allowed("predicted"),
        part("stated", check.stated),
        part("predicted", check.predicted),
        part("interval", check.low, check.high),
        part("measured", check.measured),
    );
}

function checksTable(checks) {
    const expected = (name) => ({
        heading: capitalised(name),
        numeric: true,
        value: (check) => {
            const isLoose = check[`${name}_slack`] > 0.005 * Math.abs(check[name]);
            return (
                (SIGNS[check[`${name}_relation`]] ?? (isLoose ? "≈\u00a0" : "")) + checkedText(check[name])
            );
        },
    });
    const columns = [
        {
            heading: "Check",
            value: (check) => [
                check.what,
                " ",
                (check.verdict !== "holds" || !check.decisive) &&
                    verdictBadge(check.verdict, check.decisive ? "" : "?"),
            ],
        },
        expected("stated"),
        expected("predicted"),
        { heading: "Measured", numeric: true, value: (check) => checkedText(check.measured) },
        {
            heading: "Interval",
            numeric: true,
            value: ({ low, high }) => (low < high ? `${checkedText(low)} to ${checkedText(high)}` : "–"),
        },
        { heading: "", value: gauge },
    ];
    return stackingTable(columns, checks);
}

// A statement that is wrong must not be taken for a true one, even by a reader who skims.
function statement(claim) {
    const label = { holds: "The lectures say: ", erratum: "The lectures say, wrongly: ", fails: "Not borne out: " };
    return element("p", { className: `statement ${claim.verdict}` }, strong(label[claim.verdict]), claim.statement);
}

function claimSection(claim) {
    const words = element(
        "div",
        {},
        statement(claim),
        claim.correction && element("p", { className: "callout" }, strong("Correction. "), claim.correction),
        claim.remark && paragraph(strong("Our remark. "), claim.remark),
        note(`Source: ${claim.source}`),
        note(claim.experiment),
        checksTable([...claim.checks, ...claim.own_checks]),
        claim.command && [note("To vary it:"), commandBlock(claim.command)],
    );
    const plots = element(
        "div",
        {},
        claim.curves.map((curve) => figure(claim.id, curvePlot(curve))),
    );
    return section(
        claim.id,
        [claim.title, " ", verdictBadge(claim.verdict), " ", code(claim.id)],
        element("div", { className: "claim" }, words, plots),
    );
}

function gaugeKey({ trials, confidence }) {
    const sample = (className) => element("span", { className: "gauge key" }, element("i", { className }));
    return note(
        `Each experiment had ${plural(trials, "trial")}, `,
        `and all the intervals hold together with ${percentText(confidence)} confidence. `,
        "Beside each check,",
        sample("measured"),
        "is the measurement, on its interval,",
        sample("predicted"),
        "the prediction, and",
        sample("stated"),
        "what the lectures state; shading is the range that a bound allows. ",
        "In the plots, solid lines are predicted and dashed ones stated.",
    );
}

function lecturePage({ claims, context }) {
    const withVerdict = (verdict) => claims.filter((claim) => claim.verdict === verdict);
    const [holding, errata, failing] = ["holds", "erratum", "fails"].map(withVerdict);
    const summaryEntry = (claim, text) => [
        element("dt", {}, link(claim.id, claim.title), " ", verdictBadge(claim.verdict)),
        element("dd", {}, statement(claim), paragraph(text)),
    ];
    const entries = [
        failing.map((claim) =>
            summaryEntry(claim, strong("The measurement agrees with neither this nor the theory.")),
        ),
        errata.map((claim) =>
            summaryEntry(claim, [strong("Correction. "), claim.correction ?? "See the predicted values."]),
        ),
        holding.length > 0 && [
            element(
                "dt",
                {},
                `${plural(holding.length, "claim")} that ${holding.length === 1 ? "holds" : "hold"}`,
            ),
            element("dd", { className: "holding" }, holding.map((claim) => paragraph(link(claim.id, claim.title)))),
        ],
    ];
    const tally = (some, one, several) => `${some.length || "none"} ${some.length > 1 ? several : one}`;
    return {
        title: "The lectures' claims, measured",
        summary:
            `Of ${plural(claims.length, "claim")}, ${tally(holding, "holds", "hold")}, ` +
            `${tally(errata, "needs", "need")} a correction and ${tally(failing, "fails", "fail")}.`,
        sections: [
            section(
                "verdicts",
                "Verdicts",
                element("dl", { className: "summary" }, entries),
                gaugeKey(context),
            ),
            claims.map(claimSection),
        ],
    };
}
