// The page's side of worker.js.

/** @typedef {import("./worker.js").Jobs} Jobs */

export class Stopped extends Error {}

export class Client {
    #worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    #permit = "";
    #isStopping = false;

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
        this.#isStopping = false;
        this.#permit = URL.createObjectURL(new Blob(["go on"]));
        return new Promise((resolve, reject) => {
            this.#worker.onerror = (event) => reject(new Error(event.message ?? "the worker's scripts could not be loaded"));
            this.#worker.onmessage = ({ data }) => {
                if (data.progress) return this.onProgress(data.progress.doing, data.progress.share);
                URL.revokeObjectURL(this.#permit);
                if (!("error" in data)) resolve(data.result);
                else reject(this.#isStopping ? new Stopped() : new Error(data.error));
            };
            this.#worker.postMessage({ job, args, permit: this.#permit });
        });
    }

    /** Makes the job fail with Stopped, unless it ends first. */
    stop() {
        this.#isStopping = true;
        URL.revokeObjectURL(this.#permit);
    }
}
