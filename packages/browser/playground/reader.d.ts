/** Workers have this. TypeScript's library for them cannot be used beside the one for pages. */
declare class FileReaderSync {
    readAsArrayBuffer(blob: Blob): ArrayBuffer;
}
