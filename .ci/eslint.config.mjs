// ESLint's recommended rules. `.ci/run` installs it in build-lint/.
import { createRequire } from "node:module";

const js = createRequire(new URL("../build-lint/", import.meta.url))("@eslint/js");
const globals = { __dirname: "readonly", console: "readonly", process: "readonly", URL: "readonly" };
const webGlobals = Object.fromEntries([
    "Blob", "DecompressionStream", "DataTransfer", "DragEvent", "File", "FileReaderSync", "TextDecoder", "TextEncoder",
    "TransformStream", "WebAssembly", "Worker", "XMLHttpRequest", "confirm", "document", "fetch", "performance",
    "postMessage", "setTimeout",
].map((name) => [name, "readonly"]));

export default [
    js.configs.recommended,
    { languageOptions: { globals } },
    { files: ["**/*.js"], languageOptions: { sourceType: "commonjs" } },
    {
        files: ["packages/browser/**", "test/browser/**"].map((folder) => `${folder}/*.{js,mjs}`),
        languageOptions: { sourceType: "module", globals: { ...webGlobals, onmessage: "writable" } },
    },
];
