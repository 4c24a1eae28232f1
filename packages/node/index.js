"use strict";
const fs = require("node:fs");
const { importCsv } = require("./import.js");
const { NO_ANSWER, accessMany, rankMany, selectMany } = require("./many.js");
const { prepare } = require("./prepare.js");
const { extension } = require("./paths.js");

/** @type {typeof import("./index").loadablePath} */
function loadablePath() {
    if (fs.existsSync(extension)) return extension;
    throw new Error(`sqlite-seq is not built for this platform (${extension} is missing): ` +
        'run "npm rebuild sqlite-seq", with install scripts allowed');
}

/** @type {typeof import("./index").load} */
function load(db) {
    if (typeof db?.loadExtension !== "function") {
        throw new TypeError("sqlite-seq: load(db) needs a connection with a loadExtension() method");
    }
    db.loadExtension(loadablePath());
}

module.exports = { NO_ANSWER, accessMany, importCsv, load, loadablePath, prepare, rankMany, selectMany };
