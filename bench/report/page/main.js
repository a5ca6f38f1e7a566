// Builds the page from the JSON inside it.
"use strict";

function repeatSection(context, json) {
    const facts = [
        `sketchrate ${context.version}, built with ${context.compiler}`,
        `${context.cpu}, ${plural(context.cpus, "CPU")}`,
        `seed ${context.seed}`,
        context.trace_checksum && `trace checksum ${context.trace_checksum}`,
    ];
    const onclick = () => saveFile("sketchrate.json", new Blob([json, "\n"], { type: "application/json" }));
    return section(
        "repeat",
        "To repeat this run",
        commandBlock(context.command),
        note(facts.filter(Boolean).join(" · ")),
        element("button", { type: "button", onclick }, "Save the data as JSON"),
    );
}

function showPage() {
    const json = document.getElementById("data").textContent;
    const data = JSON.parse(json);
    const { title, summary, sections } = data.claims ? lecturePage(data) : benchPage(data);
    document.title = `${title} · sketchrate`;
    const heading = element("header", {}, note("sketchrate"), element("h1", {}, title), paragraph(summary));
    document.querySelector("main").append(heading, ...sections.flat(), repeatSection(data.context, json));
    drawFigures();
}

showPage();
