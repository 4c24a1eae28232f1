// Says what some SQL has done.
import { formatCount } from "./views.js";

/** @typedef {import("./script.js").Account} Account */

/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} milliseconds which some browsers round to a whole number */
function formatTime(milliseconds) {
    if (milliseconds < 1) return "under 1 ms";
    return milliseconds < 1000 ? `${Number(milliseconds.toFixed(1))} ms` : `${(milliseconds / 1000).toFixed(2)} s`;
}

/** @param {ReturnType<typeof import("./script.js").runScript>} result @param {Account} account */
export function describeResult({ columns, rows, count, milliseconds }, { changes }) {
    const done = changes === undefined
        ? [columns.length > 0 && counted(count, "row")]
        : [`${counted(changes, "row")} changed`, columns.length > 0 && `${formatCount(count)} returned`];
    const shown = rows.length < count ? `; the first ${rows.length} are shown` : "";
    return `${done.filter(Boolean).join(" and ") || "Done"} in ${formatTime(milliseconds)}${shown}.`;
}

/** What is left of SQL that failed or was stopped. @param {Account} account */
export function describeRemains({ ran, changes, wasRolledBack }) {
    const first = ran === 1 ? "The first statement was" : `The first ${formatCount(ran)} statements were`;
    return [
        ran > 0 && `${first} kept${changes === undefined ? "" : `, with ${counted(changes, "row")} changed`}.`,
        wasRolledBack && "The whole transaction was rolled back.",
    ].filter(Boolean).join(" ");
}
