// Parses a package spec in the same way for the operator's lists and for miss logs.
import { VaultError } from "../core/error.ts";
import { quote } from "../core/input-file.ts";
import { schemaErrors } from "../core/schema-errors.ts";
import { withoutCredentials } from "../core/url-credentials.ts";
import { findEcosystem } from "./all.ts";
import type { Ecosystem } from "./shared/ecosystem.ts";
import type { PackageSpec } from "./shared/request.ts";
import { validatePackage } from "./validators.generated.js";

const MAX_SPEC_LENGTH = 512;

/** `text` is a name, or a name and a version as its ecosystem writes the two. Throws a `VaultError`. */
export function parseSpec({ id: kind, spec: syntax }: Ecosystem, text: string, givenVersion?: string): PackageSpec {
  if (text.length > MAX_SPEC_LENGTH || (givenVersion ?? "").length > MAX_SPEC_LENGTH) {
    throw new VaultError("input", `the name or version is longer than ${MAX_SPEC_LENGTH} characters`);
  }
  const written = text.trim();
  const cut = syntax.separator.exec(written);
  const name = written.slice(0, cut?.index).trim();
  const hint = `Write it like ${syntax.example}.`;
  if (!syntax.name.test(name)) {
    throw new VaultError("input", `${quoteWithoutCredentials(written)} is not a valid ${kind} package name`, { hint });
  }
  if (cut && givenVersion !== undefined) {
    const message = `the version is given twice: in ${quoteWithoutCredentials(written)} and under version`;
    throw new VaultError("input", message, { hint: "Keep one." });
  }
  const version = (cut ? written.slice(cut.index + cut[0].length) : givenVersion)?.trim();
  if (!version) return { kind, name };
  // A URL here could carry a password into results and miss logs.
  if (/[^ -~]|:\/\/|[;#?]/.test(version)) {
    throw new VaultError("input", `${quoteWithoutCredentials(version)} is not a valid version, range or tag`, { hint });
  }
  return { kind, name, version };
}

/** A miss log keeps packages of any kind. This validates one before its resolver gets it, or throws a `VaultError`. */
export function checkLoggedSpec({ kind, name, version, options, ...rest }: PackageSpec): PackageSpec {
  const ecosystem = findEcosystem(kind);
  if (!ecosystem) {
    throw new VaultError("input", `this version of url-vault does not know the kind ${quote(kind)}`, {
      hint: "Check the spelling, or upgrade url-vault.",
    });
  }
  const isUrl = ecosystem.spec.versionMayBeUrl && /[/;#]/.test(version ?? "");
  const spec = isUrl ? { ...parseSpec(ecosystem, name, ""), version } : parseSpec(ecosystem, name, version);
  const own = ownKeysOf(ecosystem, options ?? {});
  const [error] = own ? schemaErrors(validatePackage, { ...own, kind, name }, "the package") : [];
  if (error) throw new VaultError("input", error.message);
  return { ...spec, ...rest, ...(own && { options: own }) };
}

/** The keys of `written` that the ecosystem declares. Undefined if there are none. */
export function ownKeysOf({ entryKeys = {} }: Ecosystem, written: Record<string, unknown>): PackageSpec["options"] {
  const keys = Object.keys(entryKeys).filter((key) => written[key] !== undefined);
  return keys.length > 0 ? Object.fromEntries(keys.map((key) => [key, written[key]])) : undefined;
}

function quoteWithoutCredentials(text: string): string {
  return quote(withoutCredentials(text));
}
