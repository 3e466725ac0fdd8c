// Lazy-loading scripts keep a URL in a `data-` attribute, and move it to the real one when the element comes into view.

/** The names that the common libraries use, by the attribute that gets the value. */
export const LAZY_ATTRIBUTES = {
  src: "data-src data-lazy-src data-original data-lazy data-echo",
  srcset: "data-srcset data-lazy-srcset data-original-set",
  poster: "data-poster",
  style: "data-bg data-background data-background-image",
};

/** On other elements, these attributes often have another meaning. */
export const LAZY_ELEMENTS = "img source video audio iframe";

const REAL_NAMES = new Map(
  Object.entries(LAZY_ATTRIBUTES).flatMap(([real, names]) => names.split(" ").map((name) => [name, real] as const)),
);

export function realAttributeOf(lazyName: string): string | undefined {
  return REAL_NAMES.get(lazyName);
}
