import { type ObjectFormat, PRIVATE_REFS } from "./refs.ts";

/** A mirror's config. It is only for plain git: url-vault never reads it. `url` must not contain credentials. */
export function mirrorConfig(format: ObjectFormat, url: string): string {
  return `${bareConfig(format)}[remote "origin"]
\turl = ${quoted(Buffer.from(url).toString("latin1"))}
\tfetch = +refs/*:refs/*
\tfetch = ^${PRIVATE_REFS}*
`;
}

/** A scratch repository's config. It overrides the operator's git config, which is used when git contacts an origin. */
export function scratchRepoConfig(format: ObjectFormat): string {
  return `${bareConfig(format)}[core]
\tfsync = objects,pack-metadata
\tcommitGraph = false
\tmultiPackIndex = false
\thooksPath = /dev/null
\t# By default git would list an alternate's refs, by running in the mirror.
\talternateRefsCommand = true
[fetch]
\tunpackLimit = 1
\twriteCommitGraph = false
[pack]
\twriteReverseIndex = false
[repack]
\twriteBitmaps = false
`;
}

/** Quotes a value for git's config, or a path for an alternates file. */
export function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
}

function bareConfig(format: ObjectFormat): string {
  const extensions = format === "sha1" ? "" : `[extensions]\n\tobjectformat = ${format}\n`;
  return `[core]
\trepositoryformatversion = ${extensions ? 1 : 0}
\tbare = true
${extensions}[uploadpack]
\tallowAnySHA1InWant = true
\tallowFilter = true
`;
}
