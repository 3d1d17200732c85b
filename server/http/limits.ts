export const MAX_HEAD_BYTES = 64 * 1024;
export const MAX_TARGET_BYTES = 32 * 1024;
export const MAX_HEADER_LINES = 2000;
/** A chunk's size with its extensions, or one line of a trailer. */
export const MAX_CHUNK_LINE_BYTES = 16 * 1024;

/** How far a client may pipeline ahead of the response in progress. */
export const MAX_WAITING_REQUESTS = 1000;
export const MAX_WAITING_BYTES = 1024 * 1024;

/** An unwanted body up to this size is read and dropped, to keep the connection. A larger one closes it. */
export const MAX_DISCARDED_BYTES = 64 * 1024;
