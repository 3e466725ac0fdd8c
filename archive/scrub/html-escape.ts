// In scrubbed markup "<" starts a tag or a comment that was written on purpose, and stands nowhere else. So however a
// browser's parse differs from ours (noscript, math, style in svg, XML read as HTML), it finds only scrubbed tags.

export function escapeText(text: string): string {
  return /[&<>\r]/.test(text) ? text.replace(/[&<>\r]/g, reference) : text;
}

export function escapeAttribute(value: string): string {
  return /[&<>"\r]/.test(value) ? value.replace(/[&<>"\r]/g, reference) : value;
}

export function writeComment(data: string): string {
  return `<!--${data.replace(/[<>]/g, reference).replace(/-(?=-|$)/g, "- ")}-->`;
}

/** CSS that means the same as before, and holds no tag or character reference if it is read as markup. */
export function escapeCss(css: string): string {
  return css
    .replace(/^\s*<!--/, "")
    .replace(/<(?=(width|height|(inline|block)-size|aspect-ratio|resolution)\s*[<)]|calc\()/gi, "< ")
    .replace(/\\?(<(?=[a-z/!?])|&(?=#[\dx]|[a-z]))|\\./gis, (all, sign?: string) =>
      sign ? `\\${sign.charCodeAt(0).toString(16)} ` : all,
    );
}

/** Whether a name of an element or attribute can be written as it is. */
export function isWritableName(name: string): boolean {
  return !/[<>"'=&/\s]/.test(name);
}

const REFERENCES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;" };

function reference(character: string): string {
  return REFERENCES[character] ?? character;
}
