// Usage: node packages/browser/serve.js FOLDER [PORT]
//
// Serves a folder's files on 127.0.0.1, as any static host would, and prints the address. Port 0 is any free one.
import { readFile, readdir } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";

/** @type {Record<string, string | undefined>} */
const TYPES = {
    ".css": "text/css",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript",
    ".txt": "text/plain; charset=utf-8",
    ".wasm": "application/wasm",
};

const [folder, port = "8000"] = process.argv.slice(2);
if (!folder || !/^\d+$/.test(port) || Number(port) > 65535) {
    console.error("usage: node serve.js FOLDER [PORT]");
    process.exit(2);
}

const server = createServer(async (request, response) => {
    const name = request.url?.slice(1).split("?")[0] || "index.html";
    try {
        if (!(await readdir(folder)).includes(name)) throw new Error("not in the folder");
        const bytes = await readFile(join(folder, name));
        const type = TYPES[extname(name)] ?? "application/octet-stream";
        response.writeHead(200, { "Content-Type": type, "Cache-Control": "no-cache" }).end(bytes);
    } catch {
        response.writeHead(404).end("Not found\n");
    }
});
server.on("error", (error) => {
    console.error(`sqlite-seq: cannot serve the playground: ${error.message}. Set PORT to another port.`);
    process.exit(1);
});
server.listen(Number(port), "127.0.0.1", () => {
    const address = /** @type {import("node:net").AddressInfo} */ (server.address());
    console.log(`The playground is at http://127.0.0.1:${address.port}/ until you press Ctrl+C.`);
});
