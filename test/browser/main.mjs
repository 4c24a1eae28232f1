// Runs the tests. See `run`.
import { cleanups, tests } from "./harness.mjs";
import "./module.mjs";
import "./page.mjs";
import "./changes.mjs";
import "./package.mjs";

const chosen = tests.filter(({ name }) => name.match(process.argv[2]));
let failed = 0;
for (const { name, body } of chosen) {
    try {
        await body();
        console.log(`${name}: passed`);
    } catch (error) {
        failed++;
        console.log(`${name}: FAILED\n${error.stack}\n`);
    }
}
for (const cleanup of cleanups) await cleanup();
console.log(`${chosen.length - failed} passed, ${failed} failed`);
process.exit(failed > 0 || chosen.length === 0 ? 1 : 0);
