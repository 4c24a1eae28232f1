// Example queries, written for the columns of a table.
import { quoteName, sourceOf } from "./quote.js";

/** @typedef {import("./tables.js").Column} Column */

/** @param {Column} column */
const isNumber = (column) => ["integer", "real", "numeric"].includes(column.type);

/** An aggregate of a column, under a name that says both. @param {string} call @param {Column} column */
function total(call, { name }) {
    const value = `${call}(${quoteName(name)})`;
    return `${call === "avg" ? `round(${value}, 2)` : value} AS ${quoteName(`${call}_${name}`)}`;
}

/** @param {string} name @returns {Record<string, string>} */
function eventExamples(name) {
    return {
        "Funnel": `-- How far each visitor got through three steps, within an hour.
SELECT level AS steps, count(*) AS visitors
FROM seq_funnel(${sourceOf(name)}, 'visitor',
                '[{"page": "product"}, {"page": "cart"}, {"page": "checkout"}]', 'at', 3600)
GROUP BY level;`,
        "Next page": `-- Where visitors go from a product.
SELECT next AS next_page, count FROM seq_follows(${sourceOf(name, "page")}, ${sourceOf(name, "visitor")})
WHERE value = 'product' ORDER BY count DESC;`,
    };
}

/** @param {string} name @param {Column[]} columns @returns {Record<string, string>} the SQL, by title */
export function examplesFor(name, columns) {
    const examples = { "First rows": `SELECT * FROM ${quoteName(name)} LIMIT 100;` };
    const filled = columns.filter((column) => column.distinct > 0);
    if (filled.length === 0) return examples;

    // The best to group by is words, of which there are some ten.
    const unfitness = (/** @type {Column} */ { type, distinct }) =>
        (type === "text" ? 0 : 3) + (distinct > 1 ? Math.abs(Math.log(distinct / 10)) : 99);
    const [group] = filled.toSorted((a, b) => unfitness(a) - unfitness(b));
    const numbers = filled.filter((column) => isNumber(column) && column !== group);
    const amount = numbers.findLast((column) => column.nulls === 0) ?? numbers.at(-1);
    const date = filled.find((column) => ["date", "datetime", "timestamp"].includes(column.type));
    const has = (/** @type {string} */ wanted, /** @type {string} */ type) =>
        filled.some((column) => column.name === wanted && column.type === type);
    const [from, key, source] = [quoteName(name), quoteName(group.name), sourceOf(name, group.name)];
    const totals = (/** @type {string[]} */ ...calls) => ["count(*) AS count", ...amount ? calls.map((call) => total(call, amount)) : []];
    const first = `(SELECT ${key} FROM ${from} WHERE ${key} NOTNULL LIMIT 1)`;

    return {
        ...examples,
        "Most frequent": `-- Answered from stored counts: no row is read.
SELECT ${key}, count(*) AS count
FROM ${from} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10;`,
        "Filter": `-- Each column is its own index, so only the matching rows are read.
SELECT * FROM ${from}
WHERE ${key} = ${first}
ORDER BY rowid DESC LIMIT 20;`,
        ...amount && { "Median": `-- A median needs no sorting.
SELECT ${["min", "median", "max"].map((call) => total(call, amount)).join(",\n       ")}
FROM ${from};` },
        "Groups": `-- A GROUP BY runs inside the table, on the compressed columns.
SELECT ${key}, ${totals("avg", "max").join(",\n       ")}
FROM ${from} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20;`,
        ...date && { "By day": `SELECT date(${quoteName(date.name)}) AS day, ${totals("avg").join(",\n       ")}\nFROM ${from} GROUP BY 1;` },
        "Rank and select": `-- Rank counts a value up to a row. Select finds its n-th occurrence.
WITH middle(id) AS (SELECT rowid FROM ${from} ORDER BY 1
                    LIMIT 1 OFFSET (SELECT (count(*) - 1) / 2 FROM ${from}))
SELECT value AS ${key}, seq_rank(${source}, value, id) AS in_first_half,
       seq_select(${source}, value, 2) AS second_at_rowid
FROM middle, seq_top(${source}, 10);`,
        ...date?.name === "at" && has("visitor", "integer") && has("page", "text") && eventExamples(name),
    };
}
