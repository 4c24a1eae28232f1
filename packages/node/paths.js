// Where the package keeps what it builds.
"use strict";
const path = require("node:path");

const built = path.join(__dirname, "built");
/** @type {Record<string, string>} */
const suffixes = { darwin: ".dylib", win32: ".dll" };
const name = `seq${suffixes[process.platform] ?? ".so"}`;

module.exports = {
    built,
    amalgamation: path.join(built, "sqlite-seq.c"),
    extension: path.join(built, `${process.platform}-${process.arch}`, name),
};
