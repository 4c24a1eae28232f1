// ESLint's recommended rules. `.ci/run` installs it in build-lint/.
import { createRequire } from "node:module";

const js = createRequire(new URL("../build-lint/", import.meta.url))("@eslint/js");
const globals = { __dirname: "readonly", console: "readonly", process: "readonly", URL: "readonly" };

export default [
    js.configs.recommended,
    { languageOptions: { globals } },
    { files: ["**/*.js"], languageOptions: { sourceType: "commonjs" } },
];
