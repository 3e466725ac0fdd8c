// What HTTP itself lays down, for fetched and captured answers alike.

export const REDIRECTS: ReadonlySet<number> = new Set([301, 302, 303, 307, 308]);
export const PERMANENT_REDIRECTS: ReadonlySet<number> = new Set([301, 308]);

/** What Node lets into a header. A capture, or a record that was edited or damaged, may hold more. */
export const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** The media type of Git LFS's batch API. */
export const LFS_TYPE = "application/vnd.git-lfs+json";
