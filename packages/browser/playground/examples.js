// Example queries, written for the columns of a table.
import { quoteName, sourceOf } from "./quote.js";

/** @typedef {import("./tables.js").Table} Table */
/** @typedef {import("./tables.js").Column} Column */

/** @param {Column} column */
const isNumber = (column) => ["integer", "real", "numeric"].includes(column.type);

/** @param {Table} table @returns {Record<string, string>} */
function eventExamples({ name }) {
    return {
        "Funnel": `-- How far each visitor got through three steps, within an hour.
SELECT level AS steps, count(*) AS visitors
FROM seq_funnel(${sourceOf(name)}, 'visitor',
                '[{"page": "product"}, {"page": "cart"}, {"page": "checkout"}]', 'at', 3600)
GROUP BY level;`,
        "Next page": `-- Where visitors go from a product.
SELECT next, count FROM seq_follows(${sourceOf(name, "page")}, ${sourceOf(name, "visitor")})
WHERE value = 'product' ORDER BY count DESC;`,
    };
}

/** @param {Table} table @returns {Record<string, string>} the SQL, by title */
export function examplesFor(table) {
    const { name, columns } = table;
    const examples = { "First rows": `SELECT * FROM ${quoteName(name)} LIMIT 100;` };
    const filled = columns.filter((column) => column.distinct > 0);
    if (filled.length === 0) return examples;

    // The best to group by is words, of which there are some ten.
    const unfitness = (/** @type {Column} */ { type, distinct }) =>
        (type === "text" ? 0 : 3) + (distinct > 1 ? Math.abs(Math.log(distinct / 10)) : 99);
    const [group] = filled.toSorted((a, b) => unfitness(a) - unfitness(b));
    const numbers = filled.filter((column) => isNumber(column) && column !== group);
    const amount = numbers.findLast((column) => column.nulls === 0) ?? numbers.at(-1);
    const ordered = amount ?? group;
    const date = filled.find((column) => ["date", "datetime", "timestamp"].includes(column.type));
    const [groups, order] = [group, ordered].map((column) => sourceOf(name, column.name));
    const has = (/** @type {string} */ wanted, /** @type {string} */ type) =>
        filled.some((column) => column.name === wanted && column.type === type);
    const measured = amount && quoteName(amount.name);
    const totals = `count(*) AS count${measured ? `, round(avg(${measured}), 2) AS average, min(${measured}) AS min, max(${measured}) AS max` : ""}`;

    return {
        ...examples,
        "Most frequent": `-- From stored counts: no row is read.
SELECT value, count FROM seq_top(${groups}, 10);`,
        "Rank and select": `-- How often each value occurs up to a row, and which row has it for the second time.
SELECT value, seq_rank(${groups}, value, ${Math.ceil(table.rows / 2)}) AS in_first_half,
       seq_select(${groups}, value, 2) AS second_at_row
FROM seq_top(${groups}, 10);`,
        "Median": `-- The k-th smallest value, with no sorting.
SELECT seq_kth(${order}, 1) AS least,
       seq_kth(${order}, (seq_count_between(${order}, NULL, NULL) + 1) / 2) AS median,
       seq_kth(${order}, -1) AS greatest;`,
        "Groups": `-- A GROUP BY that runs inside the table.
SELECT ${quoteName(group.name)}, ${totals}
FROM ${quoteName(name)}
GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20;`,
        ...date && { "By day": `SELECT date(${quoteName(date.name)}) AS day, ${totals}\nFROM ${quoteName(name)} GROUP BY 1;` },
        ...date?.name === "at" && has("visitor", "integer") && has("page", "text") && eventExamples(table),
    };
}
