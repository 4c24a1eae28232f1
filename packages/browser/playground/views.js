// Makes the page's elements. Whatever comes from a file or a query goes in as a text node.

/** @typedef {import("./tables.js").Table} Table */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Partial<HTMLElementTagNameMap[Tag]>} properties @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
}

/** @param {number} number */
export const formatCount = (number) => number.toLocaleString("en");

/** @param {number} bytes */
export function formatBytes(bytes) {
    const power = Math.min(Math.floor(Math.log10(Math.max(Number(bytes.toPrecision(3)), 1)) / 3), 3);
    return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB"][power]}`;
}

/** @param {Table} table @param {number} [fileBytes] the size of the text that it holds, if that is known */
export function totals(table, fileBytes) {
    const stored = table.columns.reduce((sum, column) => sum + column.bytes, 0);
    const figures = [["Rows", formatCount(table.rows)], ["Stored, and indexed", formatBytes(stored)]];
    if (fileBytes && stored) {
        const ratio = fileBytes / stored;
        figures.splice(1, 0, ["As text", formatBytes(fileBytes)]);
        figures.push([ratio >= 1 ? "Smaller by" : "Larger by", `${Math.max(ratio, 1 / ratio).toFixed(1)}×`]);
    }
    return figures.map(([name, figure]) => make("div", {}, make("dt", {}, name), make("dd", {}, figure)));
}

/** The chart's rows: two bars for each column, all to one scale. @param {Table} table */
export function chartRows({ rows, columns }) {
    const bitsOf = (/** @type {{bytes: number}} */ { bytes }) => rows > 0 ? 8 * bytes / rows : 0;
    const longest = Math.max(1, ...columns.flatMap((column) => [bitsOf(column), column.entropy]));
    const bar = (/** @type {string} */ kind, /** @type {number} */ bits) => {
        const element = make("div", { className: `measure ${kind}` },
            make("span", { className: "unseen" }, `${kind} `), bits.toFixed(bits < 100 ? 2 : 0));
        element.style.setProperty("--share", String(bits / longest));
        return element;
    };
    return columns.map((column) => make("tr", {},
        make("th", { scope: "row" }, make("bdi", {}, column.name), " ",
            make("small", {}, `${column.type}, ${formatCount(column.distinct)} distinct`)),
        make("td", {}, bar("stored", bitsOf(column)), bar("entropy", column.entropy ?? 0)),
        make("td", { className: "number" }, formatBytes(column.bytes))));
}

/** @param {ReturnType<import("./worker.js").Jobs["query"]>} result */
export function resultTable({ columns, rows }) {
    const isNumber = (/** @type {unknown} */ value) => typeof value === "number" || typeof value === "bigint";
    const alignments = columns.map((_, i) => rows.some((row) => isNumber(row[i])) ? "number" : "");
    const cell = (/** @type {typeof rows[0][0]} */ value, /** @type {number} */ i) => typeof value === "object"
        ? make("td", { className: `${alignments[i]} other` }, value ? `blob of ${formatBytes(value.bytes)}` : "NULL")
        : make("td", { className: alignments[i] }, String(value));
    return make("table", {},
        make("thead", {}, make("tr", {}, ...columns.map((name, i) => make("th", { scope: "col", className: alignments[i] }, name)))),
        make("tbody", {}, ...rows.map((row) => make("tr", {}, ...row.map(cell)))));
}
