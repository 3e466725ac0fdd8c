import { type Attribute, attributeOf, type Element } from "../links/html-tree.ts";
import { type LinkVisitor, rewriteValue } from "../links/html-values.ts";
import { realAttributeOf } from "../links/lazy-attributes.ts";
import { linkAttributeOf } from "../links/link-attributes.ts";

/** The element's attributes as a lazy-loading script would leave them, for a copy in which no script runs. */
export function loadLazy(element: Element, tag: string, visit: LinkVisitor): Attribute[] {
  let loaded: Map<string, string> | undefined;
  for (const { name, value } of element.attrs) {
    const real = realAttributeOf(name);
    const link = real && linkAttributeOf(element, tag, name);
    if (!real || !link || value.trim() === "") continue;
    // Without a copy of the real picture, the placeholder is better than nothing.
    const result = rewriteValue(value, link, (written, use) => visit(written, { ...use, fallback: false }));
    if (!result) continue;
    loaded ??= new Map();
    if (loaded.has(real)) continue;
    if (real !== "style") loaded.set(real, value);
    else {
      const image = link.form === "css" ? value : `url(${JSON.stringify(value.trim())})`;
      loaded.set(real, `${attributeOf(element, "style") ?? ""};background-image:${image}`);
    }
  }
  if (!loaded) return element.attrs;
  // A placeholder in `srcset` would win over the real `src`.
  const isReplaced = (name: string): boolean => loaded.has(name) || (name === "srcset" && loaded.has("src"));
  const kept = element.attrs.filter(({ name }) => !isReplaced(name));
  // Style sheets hide the class `lazyload` until the script renames it.
  const shown = kept.map((one) =>
    one.name === "class" ? { ...one, value: one.value.replace(/(?<!\S)lazyload(?!\S)/, "lazyloaded") } : one,
  );
  return [...shown, ...[...loaded].map(([name, value]) => ({ name, value }))];
}
