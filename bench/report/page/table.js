// Tables. A column is {heading, value, text?, numeric?}: `value` sorts a row, and `text` shows it.
"use strict";

function tableRow(columns, row) {
    const cell = ({ heading, value, text, numeric }) => {
        const content = text ? text(value(row), row) : value(row);
        const made = element("td", { className: numeric ? "number" : "" }, content);
        made.dataset.heading = heading;
        return made;
    };
    return element("tr", {}, columns.map(cell));
}

function scrollingTable(columns, headings, body) {
    const cells = columns.map(({ numeric }, i) =>
        element("th", { className: numeric ? "number" : "" }, headings[i]),
    );
    const head = element("thead", {}, element("tr", {}, cells));
    return element("div", { className: "scrolls", tabIndex: 0 }, element("table", {}, head, body));
}

function plainTable(columns, rows) {
    const body = element(
        "tbody",
        {},
        rows.map((row) => tableRow(columns, row)),
    );
    return scrollingTable(
        columns,
        columns.map(({ heading }) => heading),
        body,
    );
}

// On a narrow screen each row becomes a block, with the headings beside its figures.
function stackingTable(columns, rows) {
    const made = plainTable(columns, rows);
    made.classList.add("stacks");
    return made;
}

// Rows without the value come last, in either direction.
function compareValues(a, b, direction) {
    if (a === undefined || b === undefined) {
        return Number(a === undefined) - Number(b === undefined);
    }
    return direction * (typeof a === "string" ? a.localeCompare(b, "en", { numeric: true }) : a - b);
}

function sortableTable(columns, rows) {
    const lines = rows.map((row) => ({ row, line: tableRow(columns, row) }));
    const body = element(
        "tbody",
        {},
        lines.map(({ line }) => line),
    );
    const sort = (column, heading) => {
        const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
        [...heading.parentElement.children].forEach((other) => other.removeAttribute("aria-sort"));
        heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
        lines.sort((a, b) => compareValues(column.value(a.row), column.value(b.row), direction));
        body.append(...lines.map(({ line }) => line));
    };
    const scroller = scrollingTable(
        columns,
        columns.map(({ heading }) => element("button", { type: "button" }, heading)),
        body,
    );
    scroller
        .querySelectorAll("th")
        .forEach((heading, i) => heading.addEventListener("click", () => sort(columns[i], heading)));
    scroller.classList.add("sortable");
    return scroller;
}
