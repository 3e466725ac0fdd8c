// Constants from the HTTP standard, for both fetched and captured responses.

export const REDIRECTS: ReadonlySet<number> = new Set([301, 302, 303, 307, 308]);
export const PERMANENT_REDIRECTS: ReadonlySet<number> = new Set([301, 308]);

/** The characters that Node allows in a header value. A capture, or an edited or damaged record, may contain others. */
export const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** The media type of Git LFS's batch API. */
export const LFS_TYPE = "application/vnd.git-lfs+json";
