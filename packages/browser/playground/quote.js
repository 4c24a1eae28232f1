// Puts names and text into SQL, whatever characters they hold.

/** Any word may be a keyword, so every name is quoted. @param {string} name */
export const quoteName = (name) => `"${name.replaceAll('"', '""')}"`;

/** @param {string} text */
export const quoteText = (text) => `'${text.replaceAll("'", "''")}'`;

/** A name within an argument of the extension's functions, where no word is a keyword. @param {string} name */
const innerName = (name) => /^[a-z_]\w*$/i.test(name) ? name : quoteName(name);

/** The literal that names a table, or its column, to those functions. @param {string[]} names */
export const sourceOf = (...names) => quoteText(names.map(innerName).join("."));
