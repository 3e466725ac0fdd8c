import { VaultError } from "../../core/error.ts";

/**
 * How the links of one role are rewritten.
 * - `id` (`+`): to the full original URL.
 * - `void` (`-`): the link is disabled.
 * - `open` (`*`): to what `Remap` returns, or else the original URL.
 * - `closed` (`/`): to what `Remap` returns, or else the link is disabled.
 * - `fallback` (`&`): like `closed`, but `Remap` may return the path that a missing target would have.
 */
export type LinkMode = "id" | "void" | "open" | "closed" | "fallback";

const ROLES = ["jumps", "actions", "reqs"] as const;
const DYNAMIC = ["styles", "scripts", "iepragmas", "iframes", "prefetches", "tracking", "navigations"] as const;

/** A kind of content that an option keeps or removes. */
export type Dynamic = (typeof DYNAMIC)[number];

/** Plain data, so that it can go to another thread. */
export interface ScrubOptions extends Record<(typeof ROLES)[number], LinkMode>, Record<Dynamic, boolean> {
  inlineHeaders: boolean;
  /** By default it is on only if `reqs` is `closed` or `fallback`. */
  inlineFallbackIcon?: boolean;
  interpretNoscript: boolean;
  unknown: boolean;
  verbose: boolean;
  whitespace: boolean;
  optionalTags: boolean;
  indent: boolean;
  /** Indent even where that adds space between words. */
  debug: boolean;
}

export const DEFAULT_SCRUB: Readonly<ScrubOptions> = {
  jumps: "open",
  actions: "fallback",
  reqs: "fallback",
  styles: true,
  scripts: false,
  iepragmas: false,
  iframes: true,
  prefetches: false,
  tracking: false,
  navigations: false,
  inlineHeaders: true,
  interpretNoscript: true,
  unknown: true,
  verbose: true,
  whitespace: true,
  optionalTags: true,
  indent: false,
  debug: false,
};

/** Reads `defaults`, or a list such as `&all_refs,+scripts,-verbose`, in which later items win. */
export function parseScrubOptions(text: string): ScrubOptions {
  const options = { ...DEFAULT_SCRUB };
  for (const item of text.split(",").map((part) => part.trim())) {
    if (item !== "defaults") Object.assign(options, settingsOf(item));
  }
  return options;
}

const MODES: Record<string, LinkMode> = { "+": "id", "-": "void", "*": "open", "/": "closed", "&": "fallback" };

const SWITCHES = new Map<string, (on: boolean) => Partial<ScrubOptions>>([
  ...[...DYNAMIC, "unknown", "verbose", "whitespace", "indent"].map(
    (name) => [name, (on: boolean) => ({ [name]: on })] as const,
  ),
  ["all_dyns", (on) => Object.fromEntries(DYNAMIC.map((name) => [name, on]))],
  ["inline_headers", (on) => ({ inlineHeaders: on })],
  ["inline_fallback_icon", (on) => ({ inlineFallbackIcon: on })],
  ["interpret_noscript", (on) => ({ interpretNoscript: on })],
  ["optional_tags", (on) => ({ optionalTags: on })],
  ["pretty", (on) => ({ whitespace: !on, indent: on, debug: false })],
  ["debug", (on) => (on ? { whitespace: false, indent: true, debug: true } : {})],
]);

function settingsOf(item: string): Partial<ScrubOptions> {
  const [sign, name] = [item.charAt(0), item.slice(1)];
  const mode = MODES[sign];
  const roles = ROLES.filter((role) => name === role || name === "all_refs");
  if (mode && roles.length > 0) return Object.fromEntries(roles.map((role) => [role, mode]));
  const settings = sign === "+" || sign === "-" ? SWITCHES.get(name)?.(sign === "+") : undefined;
  if (settings) return settings;
  throw new VaultError("usage", `scrub has no option ${JSON.stringify(item)}`, {
    hint: `Put one of + - * / & before ${ROLES.join(", ")} or all_refs; or + or - before ${[...SWITCHES.keys()].join(", ")}.`,
  });
}
