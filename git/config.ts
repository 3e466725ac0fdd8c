import { type ObjectFormat, PRIVATE_REFS } from "./refs.ts";

/** A mirror's config, which is only for stock git: url-vault never reads it. `url` holds no credentials. */
export function mirrorConfig(format: ObjectFormat, url: string): string {
  return `${bareConfig(format)}[remote "origin"]
\turl = ${quoted(Buffer.from(url).toString("latin1"))}
\tfetch = +refs/*:refs/*
\tfetch = ^${PRIVATE_REFS}*
`;
}

/** A stand-in's config. It outranks the operator's own, which applies where git talks to an origin. */
export function standInConfig(format: ObjectFormat): string {
  return `${bareConfig(format)}[core]
\tfsync = objects,pack-metadata
\tcommitGraph = false
\tmultiPackIndex = false
\thooksPath = /dev/null
\t# By default git would list the lender's refs, by running in the mirror.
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

/** As git reads a value in its config, or a path in a list of alternates. */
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
