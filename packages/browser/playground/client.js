// The page's side of worker.js.

/** @typedef {import("./worker.js").Jobs} Jobs */

export class Stopped extends Error {}

export class Client {
    #worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    #permit = "";
    /** As the last job left it. @type {import("./worker.js").Status} */
    status = { version: "", inTransaction: false, account: { ran: 0, wasRolledBack: false } };

    /** @param {(doing: string, share?: number) => void} onProgress */
    constructor(onProgress) {
        this.onProgress = onProgress;
    }

    /**
     * Does a job. The one before it must have ended.
     * @template {keyof Jobs} Job
     * @param {Job} job
     * @param {Parameters<Jobs[Job]>} args
     * @returns {Promise<Awaited<ReturnType<Jobs[Job]>>>}
     */
    ask(job, ...args) {
        this.#permit = URL.createObjectURL(new Blob(["go on"], { type: "text/plain" })); // Firefox would parse it as XML
        return new Promise((resolve, reject) => {
            this.#worker.onerror = (event) => reject(new Error(event.message ?? "the worker's scripts could not be loaded"));
            this.#worker.onmessage = ({ data }) => {
                if (data.progress) return this.onProgress(data.progress.doing, data.progress.share);
                URL.revokeObjectURL(this.#permit);
                this.status = data.status ?? this.status;
                if (!("error" in data)) resolve(data.result);
                else reject(data.wasStopped ? new Stopped("stopped") : new Error(data.error));
            };
            this.#worker.postMessage({ job, args, permit: this.#permit });
        });
    }

    /** Makes the job fail with Stopped, unless it ends first. */
    stop() {
        URL.revokeObjectURL(this.#permit);
    }
}
