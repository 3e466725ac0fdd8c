/** Markup produced by `html`. Every other value is escaped before it goes into a page. */
export class Html {
  readonly text: string;

  /** Only for text that is part of this program, such as a stylesheet. */
  constructor(trusted: string) {
    this.text = trusted;
  }
}

/** `false` and `undefined` produce nothing, so that `condition && html`…`` works. */
export type Content = Html | string | number | false | undefined | readonly Content[];

/**
 * A template that escapes its values, for use between tags and in quoted attributes. It does not make a value safe as a
 * script, a style or the start of a URL.
 */
export function html(markup: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(markup.map((piece, index) => piece + render(values[index])).join(""));
}

function render(value: Content): string {
  if (value === undefined || value === false) return "";
  if (value instanceof Html) return value.text;
  if (typeof value === "object") return value.map(render).join("");
  return String(value).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}
