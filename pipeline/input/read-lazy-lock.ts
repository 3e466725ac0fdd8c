// The lock file of Neovim's lazy.nvim pins a commit for each plugin's name, but does not give the plugin's URL.
import { VaultError } from "../../core/error.ts";
import { quote } from "../../core/input-file.ts";
import { parseJson } from "../../core/parse-json.ts";
import { isMapping } from "../../core/schema-errors.ts";
import type { LocatedRequest, Project } from "../../ecosystems/shared/project.ts";
import type { UrlEntry } from "./types.ts";

export function readLazyLock(text: string, listed: readonly UrlEntry[], warn: Project["warn"]): LocatedRequest[] {
  const repositories = listed.filter(({ kind }) => kind === "git");
  const indexes = NAMINGS.map((nameOf) => indexBy(repositories, nameOf));
  const lines = keyLines(text);
  return Object.entries(parsePlugins(text)).flatMap(([name, plugin]): LocatedRequest[] => {
    const line = lines.get(name);
    const commit = isMapping(plugin) && typeof plugin.commit === "string" ? plugin.commit.toLowerCase() : "";
    const [match, otherMatch] =
      indexes
        .map((index) => index.get(name.toLowerCase()))
        .find(Boolean)
        ?.values() ?? [];
    const subject = `the plugin ${quote(name)} is skipped`;
    if (!/^([\da-f]{40}|[\da-f]{64})$/.test(commit))
      warn(`${subject}: it has no full commit id. Run :Lazy update.`, line);
    else if (!match)
      warn(`${subject}: no git entry has its name. List its repository, and set name if the names differ.`, line);
    else if (otherMatch)
      warn(`${subject}: ${match.askedBy} and ${otherMatch.askedBy} both match. Set name on the right one.`, line);
    else return [{ repository: { url: match.href, commit }, line }];
    return [];
  });
}

const segments = ({ url }: UrlEntry) => url.pathname.replace(/(\.git)?\/?$/, "").split("/");

/**
 * Names to match, in order: the entry's `name`, the repository's name, and the owner's name (as in `catppuccin/nvim`).
 */
const NAMINGS: ((entry: UrlEntry) => string | undefined)[] = [
  (entry) => entry.name,
  (entry) => segments(entry).at(-1),
  (entry) => (/^(neo|n)?vim$/i.test(segments(entry).at(-1) ?? "") ? segments(entry).at(-2) : undefined),
];

/** By name, and then by repository, since one may be listed twice. */
function indexBy(
  entries: UrlEntry[],
  nameOf: (entry: UrlEntry) => string | undefined,
): Map<string, Map<string, UrlEntry>> {
  const index = new Map<string, Map<string, UrlEntry>>();
  for (const entry of entries) {
    const name = nameOf(entry)?.toLowerCase();
    if (name) index.set(name, (index.get(name) ?? new Map()).set(entry.url.host + segments(entry).join("/"), entry));
  }
  return index;
}

function parsePlugins(text: string): Record<string, unknown> {
  const hint = "Look for a merge conflict, a comment or a stray comma, or let lazy.nvim write it again.";
  const plugins = parseJson(text, "the lock file", hint);
  if (isMapping(plugins)) return plugins;
  throw new VaultError("input", "the lock file is not a mapping of plugin names to commits", { hint });
}

function keyLines(text: string): Map<string | undefined, number> {
  return new Map(text.split("\n").map((line, index) => [/^\s*"([^"]+)"\s*:\s*\{/.exec(line)?.[1], index + 1]));
}
