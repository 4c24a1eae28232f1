// What the page's controls do.
import { Client, Stopped } from "./client.js";
import { Editor } from "./editor.js";
import { examplesFor } from "./examples.js";
import { remediesFor } from "./remedies.js";
import { describeRemains, describeResult } from "./sentences.js";
import { chartRows, formatBytes, make, resultTable, totals } from "./views.js";

const $ = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
const field = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ ($(id));

const client = new Client(showProgress);
const editor = new Editor(field("sql"), $("back"));
/** @typedef {import("./worker.js").Attempt} Attempt */
/** Where each table came from. @type {Map<string, Attempt & {bytes?: number, warnings: string[]}>} */
const origins = new Map();
/** What "Load again" loads. @type {Attempt | undefined} */
let attempt;
let shownTable = "";
/** The version of the database that the user has in a file. */
let savedVersion = "";
let isBusy = false;
let wasStopPressed = false;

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
    for (const button of document.querySelectorAll("main button:not(.close, #back)")) button.setAttribute("aria-disabled", String(busy));
}

/** @param {unknown} error */
const messageOf = (error) => /** @type {Error} */ (error).message.replace(/^(sqlite-seq|seq_import_from|seq_info): /, "");

/** Adds a sentence to what is said of the work in hand. @param {string} sentence */
function say(sentence) {
    $("outcome").textContent = `${$("outcome").textContent} ${sentence}`.trim();
}

/** @param {string} message */
function showSqlError(message) {
    $("sql-failure").hidden = !message;
    $("sql-error").textContent = message;
    if (message) $("query").hidden = false;
}

/** @param {unknown} error */
function showFailure(error) {
    if (error instanceof Stopped) say("Stopped. Nothing was changed.");
    else showSqlError(messageOf(error));
}

/**
 * Does some work, unless other work is going on. It ends by saying whether a transaction is open.
 * @param {string} doing @param {() => Promise<void>} steps @param {(error: unknown) => void} onFailure
 */
async function work(doing, steps, onFailure = showFailure) {
    if (isBusy) return void (field("tables").value = shownTable);
    setBusy(true);
    wasStopPressed = false;
    showProgress(doing);
    showSqlError("");
    $("outcome").textContent = "";
    try {
        await steps();
    } catch (error) {
        onFailure(error);
    } finally {
        if (client.status.inTransaction) say("A transaction is open: COMMIT keeps its changes, and ROLLBACK undoes them.");
        else if (wasStopPressed) say("No transaction is open.");
        setBusy(false);
    }
}

function stop() {
    wasStopPressed = true;
    client.stop();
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

/** Shows a table's sizes, or else why there are none. @param {string} name @returns its columns, if it was measured */
async function showSizes(name) {
    const origin = origins.get(name);
    let table, asLoaded;
    try {
        table = await client.ask("measure", name);
        if (origin?.fingerprint === await client.ask("fingerprint", name)) asLoaded = origin;
    } catch (error) {
        $("measure-error").textContent = error instanceof Stopped
            ? "Measuring was stopped, which changes nothing in the table." : `It cannot be measured: ${messageOf(error)}`;
    }
    $("reload").hidden = !origin;
    $("unmeasured").hidden = Boolean(table);
    $("columns").hidden = $("legend").hidden = !table;
    $("totals").replaceChildren(...table ? totals(table, asLoaded?.bytes) : []);
    $("warnings").replaceChildren(...(asLoaded?.warnings ?? []).map((warning) => make("li", {}, warning)));
    $("chart").querySelector("tbody")?.replaceChildren(...table ? chartRows(table) : []);
    return table?.columns ?? [];
}

/** Shows that table if it is there, and otherwise the last. @param {string} wanted @returns the first example */
async function showTable(wanted) {
    showProgress("Measuring");
    const names = await client.ask("names");
    for (const name of origins.keys()) if (!names.includes(name)) origins.delete(name);
    shownTable = names.includes(wanted) ? wanted : names.at(-1) ?? "";
    const examples = Object.entries(names.length > 0
        ? examplesFor(shownTable, await showSizes(shownTable)) : { Tables: "SELECT name, type FROM sqlite_schema;" });
    $("tables").replaceChildren(...names.map((name) => make("option", { value: name, selected: name === shownTable }, name)));
    $("examples").replaceChildren(...examples.map(([title, sql]) => make("button", { value: sql, onclick: () => runAndReveal(sql) }, title)));
    $("sizes").hidden = names.length === 0;
    $("query").hidden = false;
    return examples[0][1];
}

/** Runs an example, or else what is in the box. @param {string} [example] */
async function run(example) {
    showProgress("Running");
    if (example) editor.showExample(example);
    const sql = example ?? field("sql").value;
    for (const button of $("examples").querySelectorAll("button")) button.setAttribute("aria-current", String(button.value === sql));
    const before = client.status;
    try {
        const result = await client.ask("query", sql);
        say(describeResult(result, client.status.account));
        $("result").replaceChildren(resultTable(result));
        $("result").hidden = result.columns.length === 0;
        $("result").scrollTo(0, 0);
    } catch (error) {
        const remains = describeRemains(client.status.account);
        $("result").hidden = true;
        say(error instanceof Stopped ? `Stopped. ${remains || "Nothing was changed."}` : remains);
        if (!(error instanceof Stopped)) showSqlError(messageOf(error));
    }
    // A rollback changes tables, but not the version.
    if (client.status.version !== before.version || before.inTransaction) await showTable(shownTable);
}

/** @param {string} [example] */
async function runAndReveal(example) {
    if (isBusy) return;
    await work("Running", () => run(example));
    ["result", "sql-failure", "outcome"].map($).find((part) => !part.hidden)?.scrollIntoView({ block: "nearest" });
}

/** Shows a table, and its first rows. @param {string} name */
async function present(name) {
    await run(await showTable(name));
}

// ---- Loading ----

/** @param {Attempt} wanted @returns {Promise<string | undefined>} the table to show, unless the user thinks again */
async function take({ file, options, table, fingerprint }) {
    if (await client.ask("isDatabase", file)) {
        if (client.status.version && !confirm(`Open ${file.name} in place of the tables that are here?`)) return undefined;
        await client.ask("openDatabase", file);
        savedVersion = client.status.version;
        origins.clear();
        say(`${file.name} was opened.`);
        return "";
    }
    const isChanged = table && !client.status.inTransaction && !["", fingerprint].includes(await client.ask("fingerprint", table));
    if (isChanged && !confirm(`The table ${table} has changed since ${file.name} was loaded. Discard it, and load the file again?`)) {
        $("retry").hidden = false;
        return undefined;
    }
    const loaded = await client.ask("load", { file, options, table });
    origins.set(loaded.table, { file, options, ...loaded });
    say(`${file.name} was loaded as ${loaded.table}.`);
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
    }, (error) => {
        if (table !== undefined) return showFailure(error);
        const [message, isStopped] = [messageOf(error), error instanceof Stopped];
        const canRetry = isStopped || wanted?.options || /\bline \d|\w=/.test(message);
        const rest = isStopped ? `. Nothing was changed, and ${client.status.inTransaction ? "a" : "no"} transaction is open.` : "";
        showLoadPanel(`${wanted?.file.name} was not loaded: ${message}${rest}`, canRetry ? wanted : undefined, !isStopped);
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
    const blob = await client.ask("download");
    savedVersion = client.status.version;
    const link = make("a", { href: URL.createObjectURL(blob), download: `${shownTable || "playground"}.db` });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    say(`${link.download} is ${formatBytes(blob.size)}. Load the extension to read it.`);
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
    const origin = origins.get(shownTable);
    if (origin) showLoadPanel(`Load ${origin.file.name} again, in place of the table ${shownTable}.`, origin, false);
};
$("remove").onclick = () => work("Removing", async () => {
    if (!confirm(`Remove the table ${shownTable}?`)) return;
    await client.ask("remove", shownTable);
    say(`The table ${shownTable} was removed.`);
    await present("");
    if ($("sizes").hidden) $("choose").focus();
});
$("tables").onchange = $("measure").onclick = () => work("Measuring", async () => void await showTable(field("tables").value));
$("run").onclick = () => runAndReveal();
$("download").onclick = () => work("Saving", download);
$("stop").onclick = stop;
$("close-retry").onclick = () => {
    $("retry").hidden = true;
    $("choose").focus();
};
$("close-error").onclick = () => {
    showSqlError("");
    $("sql").focus();
};

document.onkeydown = (event) => {
    if (event.key === "Escape" && isBusy) stop();
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && event.target === $("sql")) $("run").click();
};
document.ondragover = document.ondragleave = document.ondrop = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", event.type === "dragover");
    if (event.type === "drop") loadChosen(event.dataTransfer.files);
};
globalThis.addEventListener("beforeunload", (event) => {
    if (!["", savedVersion].includes(client.status.version)) event.preventDefault();
});

work("Starting", async () => {
    $("versions").textContent = `${await client.ask("start")}, as WebAssembly.`;
}, (error) => {
    $("drop").hidden = true;
    showLoadPanel(`SQLite could not start: ${messageOf(error)}`);
}).then(() => $("starting").hidden = true);
