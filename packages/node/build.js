// npm runs this when it packs the package and when it installs it. A packed one holds the
// amalgamation and the packer's binary, so it needs a compiler only where that does not load.
"use strict";
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { built, amalgamation, extension } = require("./paths.js");

const scripts = path.dirname(__dirname);

/** @param {string} script @param {string[]} args */
function run(script, ...args) {
    const { status, error } = spawnSync("sh", [path.join(scripts, script), ...args], {
        stdio: "inherit",
    });
    if (error) {
        console.error(`sqlite-seq: compiling the extension needs sh (on Windows, MSYS2's): ${error}`);
    }
    if (status !== 0) process.exit(1);
}

/** In a checkout. Binaries of other sources are thrown away. */
function refreshAmalgamation() {
    const before = fs.existsSync(amalgamation) ? fs.readFileSync(amalgamation, "utf8") : "";
    run("amalgamate", built);
    if (fs.readFileSync(amalgamation, "utf8") === before) return;
    for (const entry of fs.readdirSync(built, { withFileTypes: true })) {
        if (entry.isDirectory()) fs.rmSync(path.join(built, entry.name), { recursive: true });
    }
}

/** One for another C library does not. Node complains of any that does, since it is no addon. */
function binaryLoads() {
    try {
        process.dlopen({ exports: {} }, extension);
    } catch (error) {
        return String(error).includes("did not self-register");
    }
    return true;
}

if (fs.existsSync(path.join(scripts, "amalgamate"))) refreshAmalgamation();
if (!binaryLoads()) run("compile", amalgamation, extension);
