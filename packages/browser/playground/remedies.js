// Reads the ways out from an error of seq_import, which ends by naming them. A cell that it quotes is no advice.

/** @typedef {{label: string, option?: string, asText?: boolean}} Remedy */

/** @param {string} message @returns {Remedy[]} */
export function remediesFor(message) {
    const options = [...message.match(/\bgive ([^':]*)$/)?.[1].match(/\b[a-z]+=[\w-]+/g) ?? []];
    const marker = message.match(/: ('(?:[^']|'')*') [^']*name it with null=[^']*$/)?.[1];
    if (marker) options.push(`null=${marker}`);
    return [
        ...options.map((option) => ({ label: `Load with ${option}`, option })),
        ...message.endsWith("make the column TEXT") ? [{ label: "Load every column as text", asText: true }] : [],
    ];
}
