import { explain, VaultError } from "../../core/error.ts";
import { endpointOf, matchesAnyHost } from "../../core/hosts.ts";
import { withoutCredentials } from "../../core/url-credentials.ts";
import { checkLoggedSpec } from "../../ecosystems/parse-spec.ts";
import type { PackageOptions } from "../../ecosystems/shared/options.ts";
import type { Request } from "../../ecosystems/shared/request.ts";
import { areComplete } from "../../resolve/check-stored.ts";
import { isServed } from "../../resolve/is-served.ts";
import type { ProxyOptions } from "../../servers/proxy/options.ts";
import { withoutSecrets } from "../../vault/last-sync.ts";
import { keyOf } from "../../vault/layout.ts";
import { type MissedUrl, timestamp } from "../../vault/miss-log/logged-miss.ts";
import { MissLogWriter } from "../../vault/miss-log/miss-log-writer.ts";
import { parseMiss } from "../../vault/miss-log/parse-miss.ts";
import { parseMissedPackage } from "../../vault/miss-log/parse-missed-package.ts";
import { secretParameter } from "../../vault/miss-log/secret-parameter.ts";
import { describePackage, type PackageSpec, packagesAlongside } from "../../vault/package-spec.ts";
import { Tree } from "../../vault/tree.ts";

type Options = Pick<ProxyOptions, "root" | "missLog" | "denyHosts" | "warn">;

export interface LoggedRequests {
  names: string[];
  /** The miss log, or another file if that could not be written. Undefined if they are lost. */
  savedIn: string | undefined;
}

/** Adds a command's requests to the miss log if they are missing from the tree. */
export async function logRequests(
  requests: Request[],
  options: Options,
  packages: PackageOptions,
): Promise<LoggedRequests> {
  const { entries, misses } = loggable(requests, options);
  const tree = new Tree(options.root);
  const log = new MissLogWriter(options.missLog, options.warn);
  try {
    const complete = await areComplete(tree, packages, entries);
    await log.save();
    const names = [
      ...entries.filter((entry, index) => !complete[index] && log.notePackage(entry)).map(describeInstall),
      ...misses
        .filter((miss) => !log.entries.has(miss.key) && !isServed(tree, miss) && log.note(miss))
        .map(({ href }) => href),
    ];
    await log.save({ last: true });
    const savedIn = await log.rescue();
    return { names: savedIn === undefined ? [] : [...new Set(names)], savedIn };
  } finally {
    tree.close();
  }
}

/** Each request is validated by the log's reader, so nothing is written that a sync would skip. */
function loggable(requests: Request[], { denyHosts, warn }: Options): { entries: PackageSpec[]; misses: MissedUrl[] } {
  const entries: PackageSpec[] = [];
  const misses: MissedUrl[] = [];
  const isAllowed = (url: URL): boolean => {
    const secret = secretParameter(url);
    if (secret !== undefined) throw new VaultError("refused", `its URL has a secret, in ${secret}. Put it in a list.`);
    return !matchesAnyHost(denyHosts, endpointOf(url));
  };
  for (const request of requests) {
    try {
      if ("spec" in request) {
        const entry = entryOf(request.spec);
        if (urlsIn(entry).every(isAllowed)) entries.push(entry);
      } else {
        const miss = missOf(request);
        if (isAllowed(new URL(miss.href))) misses.push(miss);
      }
    } catch (error) {
      warn(withoutSecrets(`url-vault: ${nameOf(request)} is not logged: ${explain(error)}`));
    }
  }
  return { entries, misses };
}

function entryOf({ detail: _, options, ...spec }: PackageSpec): PackageSpec {
  return checkLoggedSpec(parseMissedPackage({ ...options, ...spec }));
}

function missOf(request: Exclude<Request, { spec: PackageSpec }>): MissedUrl {
  const value =
    "download" in request
      ? { kind: "url", url: request.download.url, accept: request.download.accepts }
      : { kind: "git", url: request.repository.url };
  const { kind, url, href, accepts } = parseMiss({ value, line: 0 }, undefined);
  const now = timestamp();
  return { key: keyOf(kind, url), kind, href, accepts, count: 1, firstSeen: now, lastSeen: now };
}

function urlsIn({ registry, version, alongside = [] }: PackageSpec): URL[] {
  const texts = [registry, version, ...alongside].join(" ").match(/https?:\/\/\S+/gi) ?? [];
  return texts.flatMap((text) => URL.parse(text) ?? []);
}

function nameOf(request: Request): string {
  if ("spec" in request) return `${request.spec.kind}:${request.spec.name}`;
  return withoutCredentials("download" in request ? request.download.url : request.repository.url);
}

function describeInstall(entry: PackageSpec): string {
  const others = packagesAlongside(entry).length;
  return describePackage(entry) + (others ? ` with ${others} more` : "");
}
