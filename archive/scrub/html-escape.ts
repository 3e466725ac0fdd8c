// In scrubbed markup, "<" appears only at the start of a tag or comment that scrub wrote. So even where a browser
// parses differently (noscript, math, style in svg, XML read as HTML), it finds only scrubbed tags.

export function escapeText(text: string): string {
  return /[&<>\r]/.test(text) ? text.replace(/[&<>\r]/g, reference) : text;
}

export function escapeAttribute(value: string): string {
  return /[&<>"\r]/.test(value) ? value.replace(/[&<>"\r]/g, reference) : value;
}

export function writeComment(data: string): string {
  return `<!--${data.replace(/[<>]/g, reference).replace(/-(?=-|$)/g, "- ")}-->`;
}

/** Returns equivalent CSS that contains no tag or character reference, even if it is read as markup. */
export function escapeCss(css: string): string {
  return css
    .replace(/^\s*<!--/, "")
    .replace(/<(?=(width|height|(inline|block)-size|aspect-ratio|resolution)\s*[<)]|calc\()/gi, "< ")
    .replace(/\\?(<(?=[a-z/!?])|&(?=#[\dx]|[a-z]))|\\./gis, (all, sign?: string) =>
      sign ? `\\${sign.charCodeAt(0).toString(16)} ` : all,
    );
}

/** Whether the name of an element or attribute is safe to write unchanged. */
export function isWritableName(name: string): boolean {
  return !/[<>"'=&/\s]/.test(name);
}

const REFERENCES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;" };

function reference(character: string): string {
  return REFERENCES[character] ?? character;
}
