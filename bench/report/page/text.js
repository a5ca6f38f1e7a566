// Elements and numbers. Every string reaches the page as a text node, so none can become markup.
"use strict";

function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children.flat(Infinity).filter((child) => child || child === 0));
    return made;
}

const paragraph = (...children) => element("p", {}, children);
const note = (...children) => element("p", { className: "note" }, children);
const strong = (text) => element("strong", {}, text);
const code = (text) => element("code", {}, text);
const link = (id, text) => element("a", { href: `#${id}` }, text);
const section = (id, heading, ...children) =>
    element("section", { id }, element("h2", {}, heading), children);

// "a", "a and b", "a, b and c"; of strings or elements.
function listed(parts) {
    return parts.flatMap((part, i) => [i === 0 ? "" : i === parts.length - 1 ? " and " : ", ", part]);
}

// In the order of first appearance.
function groupBy(rows, keyOf) {
    const groups = new Map();
    for (const row of rows) {
        groups.set(keyOf(row), [...(groups.get(keyOf(row)) ?? []), row]);
    }
    return [...groups.values()];
}

const ascending = (a, b) => a - b;
const unique = (values) => [...new Set(values)];
const least = (rows, scoreOf) => rows.reduce((best, row) => (scoreOf(row) < scoreOf(best) ? row : best));

function digits(number, count = 3) {
    const rounded = Number(number.toPrecision(count));
    const size = Math.abs(rounded);
    if (size !== 0 && (size < 1e-4 || size >= 1e15)) {
        return rounded.toExponential().replace("e+", "e");
    }
    return rounded.toLocaleString("en-US", { maximumSignificantDigits: count });
}

// Each gives a dash for a number that is absent. A no-break space keeps a unit with its number.
const orDash = (format) => (number) => (number === undefined ? "–" : format(number));

function inUnits(number, step, units) {
    let power = 0;
    for (; Math.round(number) >= step && power < units.length - 1; power++) {
        number /= step;
    }
    const text = digits(number, number >= 999.5 ? 4 : 3);
    return units[power] ? `${text}\u00a0${units[power]}` : text;
}

const countText = orDash((count) =>
    count <= Number.MAX_SAFE_INTEGER ? count.toLocaleString("en-US") : digits(count, 6),
);
const amountText = orDash((amount) => (Number.isInteger(amount) ? countText(amount) : digits(amount, 5)));
const percentText = orDash((share) => `${digits(100 * share)}%`);
const errorFormat = ({ error_is_amount }) => (error_is_amount ? rateText : percentText);
const memoryText = orDash((bytes) => inUnits(bytes, 1024, ["B", "KiB", "MiB", "GiB", "TiB"]));
const rateText = orDash((rate) => inUnits(rate, 1000, ["", "k", "M", "G", "T"]));
const plural = (count, noun) => `${countText(count)} ${noun}${count === 1 ? "" : "s"}`;
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const shellWord = (text) => (/^[\w.,:/=+%@-]+$/.test(text) ? text : `'${text.replace(/'/g, "'\\''")}'`);

// A spec may break after its name or a comma, and nowhere else unless it must.
const specCode = (text) => element("code", {}, text.split(/(?<=,|^[^:]*:)/).map((part) => [part, element("wbr")]));

// A command breaks between its words, not at their hyphens.
const commandBlock = (text) =>
    element("pre", {}, element("code", {}, text.split(/( )/).map((word) => (word === " " ? word : element("span", {}, word)))));

function saveFile(name, blob) {
    const href = URL.createObjectURL(blob);
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
}
