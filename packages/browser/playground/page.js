// What the page's controls do.
import { Client, Stopped } from "./client.js";
import { examplesFor } from "./examples.js";
import { remediesFor } from "./remedies.js";
import { chartRows, formatBytes, formatCount, make, resultTable, totals } from "./views.js";

const $ = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
const field = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ ($(id));

const client = new Client(showProgress);
/** @typedef {import("./worker.js").Attempt} Attempt */
/** Where each table came from. @type {Map<string, Attempt & {rows: number, bytes: number, warnings: string[]}>} */
const origins = new Map();
/** What "Load again" loads. @type {Attempt | undefined} */
let attempt;
let shown = { table: "", version: "" };
let isBusy = false;

// ---- Work, and its failures ----

/** @param {string} doing @param {number} [share] */
function showProgress(doing, share) {
    if ($("doing").textContent !== `${doing}…`) $("doing").textContent = `${doing}…`;
    if (share === undefined) $("progress").removeAttribute("value");
    else $("progress").setAttribute("value", String(share));
}

/** Buttons are only marked as disabled, so that they keep the focus. @param {boolean} busy */
function setBusy(busy) {
    isBusy = busy;
    $("work").hidden = !busy;
    for (const button of document.querySelectorAll("main button")) button.setAttribute("aria-disabled", String(busy));
}

/**
 * Does some work, unless other work is going on.
 * @param {string} doing @param {() => Promise<void>} steps @param {(message: string, error: unknown) => void} onFailure
 */
async function work(doing, steps, onFailure = showSqlError) {
    if (isBusy) return void (field("tables").value = shown.table);
    setBusy(true);
    showProgress(doing);
    try {
        await steps();
    } catch (error) {
        const { message } = /** @type {Error} */ (error);
        onFailure(error instanceof Stopped ? "stopped" : message.replace(/^(sqlite-seq|seq_import_from): /, ""), error);
    } finally {
        setBusy(false);
    }
}

/** @param {string} message @param {unknown} [error] */
function showSqlError(message, error) {
    $("outcome").textContent = error instanceof Stopped ? "Stopped." : "";
    $("sql-error").hidden = !message || error instanceof Stopped;
    $("sql-error").textContent = message;
    if (message) $("query").hidden = false;
}

/** @param {string} message @param {Attempt} [next] what can be loaded with other options @param {boolean} [isError] */
function showLoadPanel(message, next, isError = true) {
    attempt = next;
    $("retry").hidden = false;
    $("retry").classList.toggle("error", isError);
    $("load-error").textContent = message;
    $("remedies").hidden = !next;
    field("options").value = next?.options ?? "";
    $("fixes").replaceChildren(...remediesFor(message).map((option) => make("button", {
        type: "button",
        onclick: () => next && load({ ...next, options: [next.options, option].filter(Boolean).join(", ") }),
    }, `Load with ${option}`)));
    if (next) ($("fixes").querySelector("button") ?? $("options")).focus();
}

// ---- Showing tables and results ----

/** @param {string} wanted @returns {Promise<string>} the first example */
async function showTable(wanted) {
    showProgress("Measuring");
    const { names, table } = await client.ask("survey", wanted);
    shown = { table: table?.name ?? "", version: await client.ask("version") };
    for (const name of origins.keys()) if (!names.includes(name)) origins.delete(name);
    $("sizes").hidden = !table;
    $("query").hidden = false;
    const examples = Object.entries(table ? examplesFor(table) : { Tables: "SELECT name, type FROM sqlite_schema;" });
    $("examples").replaceChildren(...examples.map(([title, sql]) =>
        make("button", { value: sql, onclick: () => work("Running", () => run(sql)) }, title)));
    if (table) {
        const origin = origins.get(table.name);
        $("tables").replaceChildren(...names.map((name) => make("option", { value: name, selected: name === table.name }, name)));
        $("reload").hidden = !origin;
        $("totals").replaceChildren(...totals(table, origin?.rows === table.rows ? origin.bytes : undefined));
        $("warnings").replaceChildren(...(origin?.warnings ?? []).map((warning) => make("li", {}, warning)));
        $("chart").querySelector("tbody")?.replaceChildren(...chartRows(table));
    }
    return examples[0][1];
}

/** @param {string} sql */
async function run(sql) {
    showProgress("Running");
    showSqlError("");
    if (field("sql").value !== sql) field("sql").value = sql;
    for (const button of $("examples").querySelectorAll("button")) button.setAttribute("aria-current", String(button.value === sql));
    try {
        const result = await client.ask("query", sql);
        const { columns, rows, count, milliseconds } = result;
        const what = columns.length === 0 ? "Done" : `${formatCount(count)} row${count === 1 ? "" : "s"}`;
        const time = milliseconds < 1000 ? `${milliseconds.toFixed(1)} ms` : `${(milliseconds / 1000).toFixed(2)} s`;
        $("outcome").textContent = `${what} in ${time}${rows.length < count ? `; the first ${rows.length} are shown` : ""}.`;
        $("result").replaceChildren(resultTable(result));
        $("result").hidden = columns.length === 0;
        $("result").scrollTo(0, 0);
    } catch (error) {
        $("result").hidden = true;
        throw error;
    } finally {
        if (await client.ask("version") !== shown.version) await showTable(shown.table);
    }
}

/** Shows a table, and its first rows. @param {string} name */
async function present(name) {
    await run(await showTable(name));
}

// ---- Loading ----

/** @param {Attempt} wanted @returns {Promise<string | undefined>} the table to show, unless the user thinks again */
async function take({ file, options, table }) {
    if (await client.ask("isDatabase", file)) {
        if (!await client.ask("isEmpty") && !confirm(`Open ${file.name} in place of the tables that are here?`)) return undefined;
        await client.ask("openDatabase", file);
        origins.clear();
        return "";
    }
    const loaded = await client.ask("load", { file, options, table });
    origins.set(loaded.table, { file, options, ...loaded });
    return loaded.table;
}

/** @param {Attempt} [wanted] or else the sample */
function load(wanted) {
    /** @type {string | undefined} */
    let table;
    return work("Reading", async () => {
        $("retry").hidden = true;
        wanted ??= { file: await client.ask("sample"), options: "" };
        table = await take(wanted);
        if (table === undefined) return;
        await present(table);
        $("sizes-title").focus();
    }, (message, error) => {
        if (table !== undefined) return showSqlError(message, error);
        const canRetry = error instanceof Stopped || wanted?.options || /\bline \d|\w=/.test(message);
        showLoadPanel(`${wanted?.file.name} was not loaded: ${message}`, canRetry ? wanted : undefined, !(error instanceof Stopped));
    });
}

/** @param {FileList | null | undefined} files */
function loadChosen(files) {
    if (!files?.length) return;
    if (isBusy) showLoadPanel(`${files[0].name} was not loaded: wait for the work in hand, or stop it`);
    else if (files.length > 1) showLoadPanel("Drop one file at a time. Each becomes a table.");
    else load({ file: files[0], options: "" });
}

async function download() {
    showSqlError("");
    const blob = await client.ask("download");
    const link = make("a", { href: URL.createObjectURL(blob), download: `${shown.table || "playground"}.db` });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    $("outcome").textContent = `${link.download} is ${formatBytes(blob.size)}. Load the extension to read it.`;
}

// ---- The controls ----

$("choose").onclick = () => void (isBusy || $("file").click());
$("sample").onclick = () => load();
$("file").onchange = () => {
    loadChosen(field("file").files);
    field("file").value = "";
};
$("retry").onsubmit = (event) => {
    event.preventDefault();
    if (attempt) load({ ...attempt, options: field("options").value });
};
$("reload").onclick = () => {
    const origin = origins.get(shown.table);
    if (origin) showLoadPanel(`Load ${origin.file.name} again, in place of the table ${shown.table}.`, origin, false);
};
$("remove").onclick = () => work("Removing", async () => {
    if (!confirm(`Remove the table ${shown.table}?`)) return;
    await client.ask("remove", shown.table);
    await present("");
    if ($("sizes").hidden) $("choose").focus();
});
$("tables").onchange = () => work("Measuring", async () => void await showTable(field("tables").value));
$("run").onclick = () => work("Running", () => run(field("sql").value));
$("download").onclick = () => work("Saving", download);
$("stop").onclick = () => client.stop();

document.onkeydown = (event) => {
    if (event.key === "Escape" && isBusy) client.stop();
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && event.target === $("sql")) $("run").click();
};
document.ondragover = document.ondragleave = document.ondrop = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", event.type === "dragover");
    if (event.type === "drop") loadChosen(event.dataTransfer.files);
};

work("Starting", async () => {
    $("versions").textContent = `${await client.ask("start")}, as WebAssembly.`;
}, (message) => {
    $("drop").hidden = true;
    showLoadPanel(`SQLite could not start: ${message}`);
}).then(() => $("starting").hidden = true);
