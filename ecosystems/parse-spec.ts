// One reading of a package entry, for the operator's lists and for miss logs.
import { VaultError } from "../core/error.ts";
import { quote } from "../core/input-file.ts";
import { parseUrl } from "../core/url.ts";
import { withoutCredentials } from "../core/url-credentials.ts";
import { PACKAGE_KINDS, type PackageKind, type PackageSpec } from "../vault/package-spec.ts";

const MAX_LENGTH = 512;

interface Spelling {
  /** Wide enough for every real name, and no wider than what is safe in a URL's path. */
  name: RegExp;
  /** What stands between a name and its version, where they are written as one. */
  separator: RegExp;
  example: string;
}

const SPELLINGS: Record<PackageKind, Spelling> = {
  npm: { name: /^(?:@[\w.~!*'()-]+\/)?(?!\.)[\w.~!*'()-]+$/, separator: /(?<!^)@/, example: "left-pad@^1.3" },
  pypi: { name: /^[a-z\d][\w.-]*(?:\[[\w., -]*\])?$/i, separator: /(?=[<>=!~])/, example: "requests[socks]>=2" },
  crate: { name: /^[a-z_][\w-]*(?:\[[\w.,+*/?: -]*\])?$/i, separator: /@/, example: "serde@1.0" },
  go: { name: /^(?!.*\.\.)[a-z\d][\w.~-]*(?:\/[\w.~+-]+)*$/i, separator: /@/, example: "golang.org/x/text@v0.14.0" },
  deb: { name: /^[a-z\d][a-z\d+.-]*(?::[a-z\d-]+)?$/, separator: /=/, example: "curl=7.88.1-10" },
};

export function isPackageKind(kind: unknown): kind is PackageKind {
  return PACKAGE_KINDS.some((known) => known === kind);
}

/** `text` is a name, or a name and a version as its ecosystem writes the two. Throws a `VaultError`. */
export function parsePackage(kind: PackageKind, text: string, givenVersion?: string): PackageSpec {
  if (text.length > MAX_LENGTH || (givenVersion ?? "").length > MAX_LENGTH) {
    throw new VaultError("input", `the name or version is longer than ${MAX_LENGTH} characters`);
  }
  const spelling = SPELLINGS[kind];
  const written = text.trim();
  const cut = spelling.separator.exec(written);
  const name = written.slice(0, cut?.index).trim();
  const hint = `Write it like ${spelling.example}.`;
  if (!spelling.name.test(name)) throw new VaultError("input", `${shown(written)} is no ${kind} package`, { hint });
  if (cut && givenVersion !== undefined) {
    throw new VaultError("input", `${shown(written)} has a version, and so has the entry`, { hint: "Keep one." });
  }
  const version = (cut ? written.slice(cut.index + cut[0].length) : givenVersion)?.trim();
  if (!version) return { kind, name };
  // A URL here could carry a password into results and miss logs.
  if (/[^ -~]|:\/\/|[;#?]/.test(version)) {
    throw new VaultError("input", `${shown(version)} is no version, range or tag`, { hint });
  }
  return { kind, name, version };
}

/** A registry's base URL with its final slash, apart from credentials that were written into it. */
export function parseRegistry(text: string): { registry: string; hadCredentials: boolean } {
  // As cargo's own config writes it.
  const { url, userinfo } = parseUrl("url", text.trim().replace(/^sparse\+/, ""));
  if (url.href.includes("?")) {
    throw new VaultError("input", "the registry's URL has a query", { hint: "Give its base URL alone." });
  }
  return { registry: url.href.endsWith("/") ? url.href : `${url.href}/`, hadCredentials: userinfo !== undefined };
}

function shown(text: string): string {
  return quote(withoutCredentials(text));
}
