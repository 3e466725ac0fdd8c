import type { CapturedUrl } from "./captured-url.ts";

/** Which extensions suit some content. */
export interface Extensions {
  preferred(): string | undefined;
  allows(extension: string): boolean;
}

const UNKNOWN = ".data";

/**
 * The file path for a URL's content. A name without an extension becomes a folder, since other URLs may be below it.
 */
export function filePathOf(url: CapturedUrl, extensions?: Extensions): { parts: string[]; extension: string } {
  const segments = url.resolvedSegments;
  const name = url.rawPath.endsWith("/") ? "" : (segments.at(-1) ?? "").toLowerCase();
  const dot = name.lastIndexOf(".");
  const hasExtension = dot > 0 && /[^.]/.test(name.slice(0, dot));
  if (!hasExtension) return { parts: [...segments, "index"], extension: extensions?.preferred() ?? UNKNOWN };

  const given = name.slice(dot);
  const extension = extensions?.allows(given) ? given : (extensions?.preferred() ?? UNKNOWN);
  return { parts: segments.with(-1, extension === given ? name.slice(0, dot) : name), extension };
}
