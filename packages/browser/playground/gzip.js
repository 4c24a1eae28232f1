// Unpacks a gzip file. It may have several members, as `cat a.gz b.gz` and bgzip write, and DecompressionStream takes one.

const HEADER_BYTES = 10;
const SCAN_BYTES = 1 << 22;

/**
 * Where a member may end: at whatever looks like a later header, and at the end of the file.
 * @param {Blob} file @returns {AsyncGenerator<number>}
 */
async function* possibleEnds(file) {
    for (let start = 1; start < file.size; start += SCAN_BYTES) {
        const bytes = new Uint8Array(await file.slice(start, start + SCAN_BYTES + HEADER_BYTES).arrayBuffer());
        for (let at = -1; (at = bytes.indexOf(0x1f, at + 1)) >= 0 && at < SCAN_BYTES;) {
            const [, magic, method, flags, , , , , level] = bytes.subarray(at, at + HEADER_BYTES);
            if (magic === 0x8b && method === 8 && flags < 32 && [0, 2, 4].includes(level)) yield start + at;
        }
    }
    yield file.size;
}

/** @param {Blob} member @param {(read: number) => void} onProgress */
async function unpackMember(member, onProgress) {
    let read = 0;
    const watch = new TransformStream({
        transform(piece, output) {
            onProgress(read += piece.length);
            output.enqueue(piece);
        },
    });
    const pieces = member.stream().pipeThrough(watch).pipeThrough(new DecompressionStream("gzip")).getReader();
    const blobs = [];
    for (let piece; !(piece = await pieces.read()).done;) blobs.push(new Blob([piece.value]));
    return new Blob(blobs);
}

/** @param {Blob} file @param {(read: number) => void} onProgress which may throw, to end the work */
export async function gunzip(file, onProgress) {
    const members = [];
    let start = 0;
    for await (const end of possibleEnds(file)) {
        onProgress(start);
        try {
            members.push(await unpackMember(file.slice(start, end), (read) => onProgress(start + read)));
            start = end;
        } catch (cause) { // before the file's end, the next header may have been only compressed data
            if (end === file.size) throw new Error(`gzip: ${/** @type {Error} */ (cause).message}`, { cause });
        }
    }
    return new Blob(members);
}
