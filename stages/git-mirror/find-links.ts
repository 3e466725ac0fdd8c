import type { ParsedUrl } from "../../core/url.ts";
import { withoutCredentials } from "../../core/url-credentials.ts";
import type { Refs } from "../../git/refs.ts";
import { outputLines } from "../../git/run-git.ts";
import type { ScratchRepo } from "../../git/scratch-repo.ts";
import type { Links, Submodule } from "../../vault/mirror-links.ts";
import { lfsEndpoint, submoduleUrl } from "./link-urls.ts";
import { CheckoutReader, MAX_CONFIG_BYTES, submodulesIn } from "./read-checkout.ts";

export interface LinkSearch {
  repository: ParsedUrl;
  refs: Refs;
  head: string | undefined;
  /** Commits to read besides the newest tips. */
  pins: string[];
  /** The links that were found before, and the tips whose history was already scanned. */
  known: Links | undefined;
  readTips: string[];
}

export interface FoundLinks extends Pick<Links, "submodules" | "lfs"> {
  /** Messages for the user about what was skipped. */
  notes: string[];
}

/**
 * How many branches and tags are scanned besides the default one. Scanning all could download every LFS object ever
 * added.
 */
const NEWEST_TIPS = 10;
const MAX_SUBMODULES = 1000;
const MAX_GITMODULES_VERSIONS = 2000;

/**
 * Adds to the known links: the submodules in all history, and the submodule commits and LFS objects of the chosen
 * commits. `repo` must have the mirror's refs.
 */
export async function findLinks(search: LinkSearch, repo: ScratchRepo): Promise<FoundLinks> {
  const { repository, known } = search;
  const reader = new CheckoutReader(repo);
  const submodules = new Map(known?.submodules?.map(({ url, commits }) => [url, new Set(commits)]));
  const lfs = new Map(Object.entries(known?.lfs ?? {}).map(([url, sizes]) => [url, new Map(Object.entries(sizes))]));
  const current = new Set<string>();
  const pinned = new Set(known?.submodules?.flatMap(({ url, pinned }) => (pinned ? [url] : [])));
  const notes = new Set<string>();
  const add = (written: string): string | undefined => {
    const href = submoduleUrl(written, repository)?.href;
    if (href === undefined) notes.add(`the submodule ${shown(written)} has no URL that can be mirrored`);
    else if (submodules.has(href)) return href;
    else if (submodules.size < MAX_SUBMODULES) return submodules.set(href, new Set()) && href;
    else notes.add(`only ${MAX_SUBMODULES} submodules are followed`);
    return undefined;
  };

  const main = search.refs.get(search.head ?? "");
  for (const commit of new Set([...(main ? [main] : []), ...search.pins, ...(await newestTips(search, repo))])) {
    const checkout = await reader.read(commit);
    for (const submodule of checkout.submodules) {
      const href = add(submodule.url);
      if (href) submodules.get(href)?.add(submodule.commit);
      if (href && commit === main) current.add(href);
      if (href && search.pins.includes(commit)) pinned.add(href);
    }
    if (checkout.pointers.length === 0) continue;
    const endpoint = lfsEndpoint(checkout.lfsUrl, repository.url);
    if (endpoint) lfs.set(endpoint, new Map([...(lfs.get(endpoint) ?? []), ...checkout.pointers]));
    else notes.add(`the LFS server ${shown(checkout.lfsUrl ?? "")} has no http or https URL`);
  }
  for (const blob of await gitmodulesVersions(search, repo)) {
    for (const { url } of submodulesIn(await reader.config(blob))) add(url);
  }

  const list = Array.from(submodules, ([url, commits]): Submodule => {
    const isWanted = current.has(url) || pinned.has(url);
    return { url, commits: [...commits], pinned: pinned.has(url) || undefined, optional: !isWanted || undefined };
  });
  const servers = Array.from(lfs, ([endpoint, sizes]) => [endpoint, Object.fromEntries(sizes)] as const);
  return {
    submodules: list.length > 0 ? list : undefined,
    lfs: servers.length > 0 ? Object.fromEntries(servers) : undefined,
    notes: [...notes],
  };
}

async function newestTips({ refs, head }: LinkSearch, repo: ScratchRepo): Promise<string[]> {
  if ([...refs.keys()].every((name) => name === head)) return [];
  const count = `--max-count=${NEWEST_TIPS + 1}`;
  // --no-walk must come after the count, which would otherwise turn it off.
  const newest = outputLines(await repo.run(["rev-list", count, "--no-walk", "--branches", "--tags"]));
  return newest.filter((id) => id !== refs.get(head ?? "")).slice(0, NEWEST_TIPS);
}

/** The newest first. */
async function gitmodulesVersions({ refs, readTips }: LinkSearch, repo: ScratchRepo): Promise<string[]> {
  if (refs.size === 0) return [];
  const input = [...new Set(refs.values()), ...readTips.map((id) => `^${id}`)];
  const walk = ["rev-list", "--objects", "--full-history", "--stdin", "--", ".gitmodules"];
  const ids = (await repo.run(walk, { input })).match(/^\w+(?= \.gitmodules$)/gm);
  if (!ids) return [];
  const sizes = await repo.run(["cat-file", "--batch-check"], { input: ids.slice(0, MAX_GITMODULES_VERSIONS) });
  const blobs = [...sizes.matchAll(/^(\w+) blob (\d+)$/gm)].filter(([, , size]) => Number(size) <= MAX_CONFIG_BYTES);
  return blobs.map(([, id = ""]) => id);
}

function shown(written: string): string {
  return withoutCredentials(written.slice(0, 2000)).slice(0, 100);
}
