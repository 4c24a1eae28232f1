// Reads the ways out from an error of seq_import, which ends by naming them. A cell that it quotes is no advice.

const ADVICE = /\bgive ((?:[^':]|='(?:[^']|'')*')*)$/;
const OPTION = /\b[a-z_]+=(?:'(?:[^']|'')*'|[\w-]+)/g;

/** @param {string} message @returns {string[]} the options */
export function remediesFor(message) {
    return [...message.match(ADVICE)?.[1].match(OPTION) ?? []];
}
