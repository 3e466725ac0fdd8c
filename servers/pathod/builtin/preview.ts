import { explain } from "../../../core/error.ts";
import { formatCount, formatDuration, formatSize } from "../../../core/units.ts";
import { type Html, html } from "../../html.ts";
import type { Crafted, PlacedAction } from "../language/craft.ts";
import { render } from "../language/render.ts";
import { SpecError } from "../language/scanner.ts";
import { prepare, type Service } from "../service.ts";
import { showBytes } from "../show-bytes.ts";

const SHOWN_BYTES = 1024;

/** Shows what a spec would send, without waiting for its pauses. */
export async function preview(spec: string, service: Service): Promise<Html> {
  try {
    const { message } = prepare(spec, service);
    const { text, isTruncated } = await firstBytes(message);
    const actions = message.actions.map(
      (action) =>
        html`<tr><td class="url">${describe(action)}</td><td class="number">after ${formatCount(action.offset, "byte")}</td></tr>`,
    );
    return html`<p>A response of ${formatSize(message.size)}${isTruncated && `, of which this is the first ${formatSize(SHOWN_BYTES)}`}.
<a href="/p/${encodeURIComponent(spec)}">Request it</a></p>
<pre id="preview">${showBytes(text).replace(/\\./g, (escaped) => (escaped === "\\n" ? "\\n\n" : escaped))}</pre>
${actions.length > 0 && html`<table id="actions">${actions}</table>`}`;
  } catch (error) {
    return html`<pre id="error" class="notice" role="alert">${explain(error)}${error instanceof SpecError && markError(error)}</pre>`;
  }
}

/** The mark is on the character itself, since a caret on its own line moves when text wraps or glyphs differ in width. */
function markError({ excerpt: [before, rest] }: SpecError): Html {
  const [first] = new Intl.Segmenter().segment(rest);
  const marked = first?.segment ?? " ";
  return html`\n${before}<mark>${marked}</mark>${rest.slice(marked.length)}`;
}

async function firstBytes(message: Crafted): Promise<{ text: string; isTruncated: boolean }> {
  let text = "";
  for await (const event of render(message)) {
    if (Buffer.isBuffer(event)) text += event.toString("latin1");
    if (text.length > SHOWN_BYTES) return { text: text.slice(0, SHOWN_BYTES), isTruncated: true };
  }
  return { text, isTruncated: false };
}

function describe(action: PlacedAction): string {
  if (action.kind === "disconnect") return "disconnect";
  if (action.kind === "inject") return `inject ${formatSize(action.source.size)}`;
  return `pause for ${Number.isFinite(action.seconds) ? formatDuration(action.seconds * 1000) : "ever"}`;
}
