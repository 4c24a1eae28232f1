// The box for SQL. Whatever was typed there can be brought back after an example has taken its place.

export class Editor {
    /** The latest is last. @type {string[]} */
    #drafts = [];
    #example = "";

    /** @param {HTMLInputElement} box @param {HTMLElement} back the button that brings back each draft in turn */
    constructor(box, back) {
        this.box = box;
        this.back = back;
        back.onclick = () => {
            const draft = this.#drafts.pop() ?? "";
            this.#put(draft, [...this.#typed(), ...this.#drafts]);
            box.focus();
        };
    }

    #typed() {
        return this.box.value.trim() && this.box.value !== this.#example ? [this.box.value] : [];
    }

    /** @param {string} sql @param {string[]} drafts */
    #put(sql, drafts) {
        this.#drafts = drafts;
        this.box.value = sql;
        this.back.hidden = drafts.length === 0;
    }

    /** @param {string} sql */
    showExample(sql) {
        this.#put(sql, [...this.#drafts, ...this.#typed()]);
        this.#example = this.box.value; // whose line ends may have been changed
    }
}
