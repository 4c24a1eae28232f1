// Fetches and starts sqlite-seq.wasm, and moves bytes in and out of its memory.

/** @typedef {import("./exports.js").Exports} Exports */

const PAGE_BYTES = 1 << 16;
const MAX_PAGES = 1 << 16;

/** @type {Map<string, Promise<WebAssembly.Module>>} */
const compiled = new Map();
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** @param {string} url */
async function download(url) {
    if (url.startsWith("file:") && "process" in globalThis) {
        const files = "node:fs/promises"; // in a variable, so that bundlers leave it alone
        const { readFile } = await import(/* webpackIgnore: true */ /* @vite-ignore */ files);
        return readFile(new URL(url));
    }
    const response = await fetch(url);
    if (!response.ok) throw new Error(`status ${response.status}`);
    return response.arrayBuffer();
}

/** @param {import("./index.js").OpenOptions["wasm"]} wasm */
export async function compile(wasm = new URL("sqlite-seq.wasm", import.meta.url)) {
    if (typeof wasm !== "string" && !(wasm instanceof URL)) {
        return wasm instanceof WebAssembly.Module ? wasm : WebAssembly.compile(wasm);
    }
    const url = String(wasm);
    const module = compiled.get(url) ?? download(url).then((bytes) => WebAssembly.compile(bytes));
    compiled.set(url, module);
    try {
        return await module;
    } catch (cause) {
        compiled.delete(url);
        const { code, message } = /** @type {Error & {code?: string}} */ (cause);
        const hint = code === "ENOENT" ? ". The package holds it only if it was packed where emcc is installed" : "";
        throw new Error(`sqlite-seq: cannot load ${url}: ${message}${hint}`, { cause });
    }
}

/** A running copy of the module. Its addresses arrive as signed numbers, and may be past 2 GiB. */
export class Instance {
    /** @param {WebAssembly.Instance} instance */
    constructor(instance) {
        this.c = /** @type {Exports} */ (/** @type {unknown} */ (instance.exports));
    }

    /** A view lasts only until the memory grows. @param {number} address @param {number} [size] */
    view(address, size) {
        return new Uint8Array(this.c.memory.buffer, address >>> 0, size);
    }

    /** @param {number} address @param {number} count */
    integers(address, count) {
        return new Int32Array(this.c.memory.buffer, address >>> 0, count);
    }

    /** @param {number} address @param {number} [size] in bytes; without it, up to a NUL */
    text(address, size = this.view(address).indexOf(0)) {
        return decoder.decode(this.view(address, size));
    }

    /**
     * Copies data, and a NUL, to memory that the caller gives to sqlite3_free. The address is 0 if there is none.
     * @param {string | Uint8Array} data
     */
    copy(data) {
        const bytes = typeof data === "string" ? encoder.encode(data) : data;
        const address = this.c.sqlite3_malloc64(BigInt(bytes.length + 1));
        if (address) {
            const target = this.view(address, bytes.length + 1);
            target.set(bytes);
            target[bytes.length] = 0;
        }
        return { address, size: bytes.length };
    }
}

/**
 * The allocator asks for a page at a time, and each request can cost the engine a garbage collection.
 * @param {WebAssembly.Memory} memory
 */
function growAhead(memory) {
    const pages = memory.buffer.byteLength / PAGE_BYTES;
    try {
        memory.grow(Math.min(Math.ceil(pages / 4), MAX_PAGES - pages));
    } catch {
        // What was asked for is there already.
    }
}

/**
 * @param {WebAssembly.Module} module
 * @param {{should_stop(): boolean, read(context: number, offset: number): void}} callbacks as host.c declares them
 */
export async function instantiate(module, callbacks) {
    const host = {
        ...callbacks,
        now: Date.now,
        /** @param {number} address @param {number} size */
        random: (address, size) => instance.view(address, size).forEach((_, i, bytes) => {
            bytes[i] = Math.random() * 256;
        }),
        /** @param {number} seconds @param {number} address */
        local_time(seconds, address) {
            const date = new Date(seconds * 1000);
            instance.integers(address, 6).set([date.getSeconds(), date.getMinutes(), date.getHours(),
                date.getDate(), date.getMonth(), date.getFullYear()]);
        },
    };
    // The C library gets an empty environment.
    const wasi = {
        /** @param {number} count @param {number} size */
        environ_sizes_get: (count, size) => instance.integers(count, 1)[0] = instance.integers(size, 1)[0] = 0,
        environ_get: () => 0,
    };
    const env = { emscripten_notify_memory_growth: () => growAhead(instance.c.memory) };
    const imports = { host, env, wasi_snapshot_preview1: wasi };
    /** @type {Instance} */
    const instance = new Instance(await WebAssembly.instantiate(module, imports));
    instance.c._initialize();
    return instance;
}
