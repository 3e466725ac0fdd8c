import npa from "npm-package-arg";
import { isPackageName } from "./registry-urls.ts";

/** Where a dependency comes from. */
export type Specifier =
  | { from: "registry"; name: string; range: string }
  | { from: "tarball"; url: string }
  | GitSpecifier
  /** A folder, a file or a workspace: there is nothing to download. */
  | { from: "project" };

export interface GitSpecifier {
  from: "git";
  url: string;
  ref?: string;
  /** A range of tags, from `#semver:`. */
  range?: string;
  /** The package's folder in the repository. */
  folder?: string;
  /** Set for GitHub, GitLab and the like, where clients download an archive instead of cloning when they can. */
  hosted?: { page: string; archive(commit: string): string };
}

/** Real ranges are far shorter, and semver gets slower with the length. */
const MAX_SPEC_LENGTH = 2048;
const IN_PROJECT = /^(?:workspace|link|portal|patch|catalog|exec|file|git\+file):/;

/**
 * Parses the value of a dependency in package.json. An alias gives the real package. Undefined if no client accepts it.
 */
export function parseNpmSpecifier(name: string, text: string): Specifier | undefined {
  if (!isPackageName(name) || text.length > MAX_SPEC_LENGTH) return undefined;
  if (IN_PROJECT.test(text)) return { from: "project" };
  try {
    // Yarn 2+ may write a plain range as `npm:^1.0.0`.
    return specOf(npa.resolve(name, text.trim().replace(/^npm:(?=[\^~<>=*]|\d+\.)/, "") || "*"));
  } catch {
    return undefined;
  }
}

/** Splits `name@spec`. The spec is empty if there is none. */
export function splitDescriptor(descriptor: string): [name: string, specifier: string] {
  const at = descriptor.indexOf("@", 1);
  return at < 0 ? [descriptor, ""] : [descriptor.slice(0, at), descriptor.slice(at + 1)];
}

/** What the lock files of pnpm and Yarn 1 name in place of a hosted repository. */
export function isGitArchive(url: string): boolean {
  return /^https:\/\/(?:codeload\.github\.com|gitlab\.com|bitbucket\.org)\/.*tar\.gz/.test(url);
}

function specOf(result: npa.Result): Specifier | undefined {
  const { type, name, fetchSpec } = result;
  if (type === "alias") return specOf((result as npa.AliasResult).subSpec);
  if (type === "file" || type === "directory") return { from: "project" };
  if (type === "git") return gitSpecOf(result);
  if (!fetchSpec) return undefined;
  if (type !== "remote") return name && isPackageName(name) ? { from: "registry", name, range: fetchSpec } : undefined;
  // Yarn and pnpm treat an https URL that ends in .git as a repository.
  return /\.git(?:#|$)/.test(fetchSpec) ? specOf(npa(`git+${fetchSpec}`)) : { from: "tarball", url: fetchSpec };
}

function gitSpecOf(result: npa.Result & { gitSubdir?: string }): GitSpecifier | undefined {
  const host = result.hosted as HostedRepository | undefined;
  const url = host ? host.https({ noCommittish: true, noGitPlus: true }) : result.fetchSpec;
  if (!url) return undefined;
  return {
    from: "git",
    url,
    // Yarn 2+ says which kind of ref it is.
    ref: result.gitCommittish?.replace(/^(?:commit|head|tag)=/, ""),
    range: result.gitRange ?? undefined,
    folder: result.gitSubdir?.replace(/^\/+/, ""),
    hosted: host && { page: url.replace(/\.git$/, ""), archive: (committish) => host.tarball({ committish }) },
  };
}

/** The types of npm-package-arg leave out these options. */
interface HostedRepository {
  https(options: { noCommittish: boolean; noGitPlus: boolean }): string;
  tarball(options: { committish: string }): string;
}
