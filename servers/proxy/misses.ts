import { setTimeout as sleep } from "node:timers/promises";
import { endpointOf, matchesAnyHost } from "../../core/hosts.ts";
import { MAX_URL_LENGTH } from "../../core/url.ts";
import { DEFAULT_PACKAGE_OPTIONS } from "../../ecosystems/defaults.ts";
import { parseGitRequest } from "../../vault/git-request.ts";
import { keyOf } from "../../vault/layout.ts";
import { timestamp } from "../../vault/miss-log/logged-miss.ts";
import { MissLogWriter } from "../../vault/miss-log/miss-log-writer.ts";
import { secretParameter } from "../../vault/miss-log/secret-parameter.ts";
import { ANY_TYPE } from "../../vault/representation.ts";
import type { Tree } from "../../vault/tree.ts";
import { MissSweeper } from "./miss-sweeper.ts";
import type { ProxyOptions } from "./options.ts";
import { PackageSweeper } from "./package-sweeper.ts";
import { isRead, type ProxyRequest } from "./request.ts";

export interface MissSummary {
  url: string;
  count: number;
  /** Empty if the miss was added by hand without a time. */
  lastSeen: string;
  /** The part of `count` that was logged since this proxy started. */
  countSinceStart: number;
}

/** Why a request is never logged. */
type Exclusion = "method" | "push" | "probe" | "own" | "denied" | "secret" | "long";
export type MissOutcome = "logged" | "unwritable" | "full" | Exclusion;

const SAVE_EVERY_MS = 500;
/** Startup waits only this long for the log. The rest of a long log is read while the proxy is already serving. */
const WAIT_AT_START_MS = 50;
const SWEEP_AT_EXIT_MS = 200;
/** Checking packages with all their dependencies takes longer. */
const PACKAGE_SWEEP_AT_EXIT_MS = 2000;
/** The characters that the schema allows, up to a length far above what browsers and registry clients send. */
export const USABLE_ACCEPT = /^[ -~]{1,1024}$/;

/** Decides which misses are logged, and keeps the miss log up to date. */
export class Misses {
  /** After `close`: the miss log, or another file if that could not be written. Undefined if the misses are lost. */
  savedIn: string | undefined;
  readonly #options: ProxyOptions;
  readonly #log: MissLogWriter;
  readonly #sweeper: MissSweeper;
  readonly #packageSweeper: PackageSweeper;
  readonly #sinceStart = new Map<string, number>();
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  static async open(options: ProxyOptions, tree: Tree): Promise<Misses> {
    const misses = new Misses(options, tree);
    await Promise.race([misses.#keepCurrent(), sleep(WAIT_AT_START_MS)]);
    return misses;
  }

  private constructor(options: ProxyOptions, tree: Tree) {
    this.#options = options;
    this.#log = new MissLogWriter(options.missLog, (message) => options.warn(message));
    this.#sweeper = new MissSweeper(tree, this.#log);
    const loadOptions = options.loadPackageOptions ?? (async () => DEFAULT_PACKAGE_OPTIONS);
    this.#packageSweeper = new PackageSweeper(tree, this.#log, loadOptions);
  }

  /** Logs a request as a miss, unless it is of a kind that is never logged. Returns whether it did. */
  note(request: ProxyRequest, acceptHeader?: string): boolean {
    return this.noteWithOutcome(request, acceptHeader) === "logged";
  }

  noteWithOutcome(request: ProxyRequest, acceptHeader = request.incoming.headers.accept): MissOutcome {
    const exclusion = exclusionOf(request, this.#options);
    if (exclusion) return exclusion;
    const { url, method } = request;
    const accept = acceptHeader?.replaceAll("\t", " ").trim() ?? ANY_TYPE;
    const key = keyOf("url", url);
    const now = timestamp();
    const fits = this.#log.note({
      key,
      kind: "url",
      href: url.href,
      count: 1,
      firstSeen: now,
      lastSeen: now,
      lastMethod: method,
      accepts: accept !== ANY_TYPE && USABLE_ACCEPT.test(accept) ? [accept] : undefined,
    });
    if (!fits) return "full";
    this.#sinceStart.set(key, (this.#sinceStart.get(key) ?? 0) + 1);
    return this.#log.failing ? "unwritable" : "logged";
  }

  get size(): number {
    return this.#log.entries.size;
  }

  /** Yields the most recent miss first. */
  *entries(): Generator<MissSummary> {
    const entries = [...this.#log.entries.values()].sort(({ lastSeen: a = "" }, { lastSeen: b = "" }) =>
      a < b ? -1 : Number(a > b),
    );
    for (const { key, href, count, lastSeen = "" } of entries.reverse()) {
      yield { url: href, count, lastSeen, countSinceStart: Math.min(count, this.#sinceStart.get(key) ?? 0) };
    }
  }

  /** Yields the current text of the log in chunks. */
  render(): Generator<string> {
    return this.#log.render();
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    await this.#log.save({ last: true });
    await this.#sweeper.finish(SWEEP_AT_EXIT_MS);
    await this.#packageSweeper.finish(PACKAGE_SWEEP_AT_EXIT_MS);
    await this.#log.save({ last: true });
    this.savedIn = await this.#log.rescue();
  }

  async #keepCurrent(): Promise<void> {
    await this.#log.save();
    if (this.#closed) return;
    this.#sweeper.poll();
    this.#packageSweeper.poll();
    const { entries } = this.#log;
    if (this.#sinceStart.size > entries.size) {
      for (const key of this.#sinceStart.keys()) if (!entries.has(key)) this.#sinceStart.delete(key);
    }
    this.#timer = setTimeout(() => this.#keepCurrent(), SAVE_EVERY_MS).unref();
  }
}

function exclusionOf(request: ProxyRequest, { denyHosts }: ProxyOptions): Exclusion | undefined {
  const { url } = request;
  const gitFile = parseGitRequest(url)?.file;
  if (gitFile && url.href.endsWith("git-receive-pack")) return "push";
  if (!isRead(request)) return "method";
  if (request.isForProxy) return "own";
  if (gitFile && /^objects\/[\da-f]{2}\/|alternates$/.test(gitFile)) return "probe";
  if (denyHosts.length > 0 && matchesAnyHost(denyHosts, endpointOf(url))) return "denied";
  if (secretParameter(url) !== undefined) return "secret";
  // Percent-encoding can make a URL longer than readers of the log accept.
  return url.href.length > MAX_URL_LENGTH ? "long" : undefined;
}
