// How lists and miss logs name a package. Only the package's ecosystem knows what the fields mean.
import { VaultError } from "../core/error.ts";
import { parseUrl } from "../core/url.ts";

/** Specs that are equal as JSON are resolved once. */
export interface PackageSpec {
  /** The id of an ecosystem. A miss log may have one that this version does not know. */
  kind: string;
  name: string;
  /** A version, range or tag in its ecosystem's own syntax. Absent: what the client would take by the name alone. */
  version?: string;
  /** The base URL, with a final slash. */
  registry?: string;
  /** The spec comes from a lock file, which lists the dependencies too. Only this exact version is downloaded. */
  locked?: boolean;
  /** The other requirements of the same install, for clients that resolve them all together. */
  alongside?: string[];
  /** The other keys of its entry or of its line in a miss log. */
  options?: Record<string, unknown>;
  /** Whatever else its resolver needs to know. It never comes from a miss log, and never goes into one. */
  detail?: unknown;
}

/** For people: `KIND:NAME@VERSION`. */
export function describePackage({ kind, name, version }: PackageSpec): string {
  return `${kind}:${name}${version ? `@${version.replace(/^@\s*/, "")}` : ""}`;
}

/** The other packages of the same install. The rest of `alongside` is options. */
export function packagesAlongside({ alongside = [] }: PackageSpec): string[] {
  return alongside.filter((text) => !text.startsWith("-"));
}

/** A registry's base URL with its final slash, without the credentials that were written into it. */
export function parseRegistry(text: string): { registry: string; hadCredentials: boolean } {
  // People copy the URL from their client's settings, where it may have this prefix.
  const { url, userinfo } = parseUrl("url", text.trim().replace(/^sparse\+/, ""));
  if (url.href.includes("?")) {
    throw new VaultError("input", "the registry's URL has a query", { hint: "Give its base URL alone." });
  }
  return { registry: url.href.endsWith("/") ? url.href : `${url.href}/`, hadCredentials: userinfo !== undefined };
}
