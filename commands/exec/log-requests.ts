import { explain, VaultError } from "../../core/error.ts";
import { endpointOf, matchesAnyHost } from "../../core/hosts.ts";
import { withoutCredentials } from "../../core/url-credentials.ts";
import { checkLoggedSpec } from "../../ecosystems/parse-spec.ts";
import type { PackageOptions } from "../../ecosystems/shared/options.ts";
import type { Request } from "../../ecosystems/shared/request.ts";
import { areComplete } from "../../resolve/check-stored.ts";
import { isAnswered } from "../../resolve/is-served.ts";
import type { ProxyOptions } from "../../servers/proxy/options.ts";
import { withoutSecrets } from "../../vault/last-sync.ts";
import { keyOf } from "../../vault/layout.ts";
import { type Sighting, timestamp } from "../../vault/miss-log/logged-miss.ts";
import { MissLogWriter } from "../../vault/miss-log/miss-log-writer.ts";
import { parseMiss } from "../../vault/miss-log/parse-miss.ts";
import { parseMissedPackage } from "../../vault/miss-log/parse-missed-package.ts";
import { secretParameter } from "../../vault/miss-log/secret-parameter.ts";
import { describePackage, type PackageSpec } from "../../vault/package-spec.ts";
import { Tree } from "../../vault/tree.ts";

type Options = Pick<ProxyOptions, "root" | "missLog" | "denyHosts" | "warn">;

/** Adds to the miss log those of a command's demands that the tree lacks, and returns their names. */
export async function logDemands(demands: Request[], options: Options, packages: PackageOptions): Promise<string[]> {
  const { entries, sightings } = loggable(demands, options);
  const tree = new Tree(options.root);
  const log = new MissLogWriter(options.missLog, options.warn);
  try {
    const held = await areComplete(tree, packages, entries);
    await log.save();
    const names = [
      ...entries.filter((entry, index) => !held[index] && log.notePackage(entry)).map(describeInstall),
      ...sightings
        .filter((miss) => !log.entries.has(miss.key) && !isAnswered(tree, miss) && log.note(miss))
        .map(({ href }) => href),
    ];
    await log.save({ last: true });
    return log.failing ? [] : [...new Set(names)];
  } finally {
    tree.close();
  }
}

/** Each goes through the log's reader, so nothing is written that a sync would skip. */
function loggable(demands: Request[], { denyHosts, warn }: Options): { entries: PackageSpec[]; sightings: Sighting[] } {
  const entries: PackageSpec[] = [];
  const sightings: Sighting[] = [];
  const isAllowed = (url: URL): boolean => {
    const secret = secretParameter(url);
    if (secret !== undefined) throw new VaultError("refused", `its URL has a secret, in ${secret}. Put it in a list.`);
    return !matchesAnyHost(denyHosts, endpointOf(url));
  };
  for (const demand of demands) {
    try {
      if ("spec" in demand) {
        const entry = entryOf(demand.spec);
        if (urlsIn(entry).every(isAllowed)) entries.push(entry);
      } else {
        const sighting = sightingOf(demand);
        if (isAllowed(new URL(sighting.href))) sightings.push(sighting);
      }
    } catch (error) {
      warn(withoutSecrets(`url-vault: ${nameOf(demand)} is not logged: ${explain(error)}`));
    }
  }
  return { entries, sightings };
}

function entryOf({ detail: _, options, ...spec }: PackageSpec): PackageSpec {
  return checkLoggedSpec(parseMissedPackage({ ...options, ...spec }));
}

function sightingOf(demand: Exclude<Request, { spec: PackageSpec }>): Sighting {
  const value =
    "download" in demand
      ? { kind: "url", url: demand.download.url, accept: demand.download.accepts }
      : { kind: "git", url: demand.repository.url };
  const { kind, url, href, accepts } = parseMiss({ value, line: 0 }, undefined);
  const now = timestamp();
  return { key: keyOf(kind, url), kind, href, accepts, count: 1, firstSeen: now, lastSeen: now };
}

function urlsIn({ registry, version, alongside = [] }: PackageSpec): URL[] {
  const texts = [registry, version, ...alongside].join(" ").match(/https?:\/\/\S+/gi) ?? [];
  return texts.flatMap((text) => URL.parse(text) ?? []);
}

function nameOf(demand: Request): string {
  if ("spec" in demand) return `${demand.spec.kind}:${demand.spec.name}`;
  return withoutCredentials("download" in demand ? demand.download.url : demand.repository.url);
}

function describeInstall(entry: PackageSpec): string {
  const others = entry.alongside?.filter((text) => !text.startsWith("-")).length;
  return describePackage(entry) + (others ? ` with ${others} more` : "");
}
