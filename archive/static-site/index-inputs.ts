import { hash } from "node:crypto";
import { statSync } from "node:fs";
import { type ErrorPolicy, warnOnStderr } from "../error-policy.ts";
import type { Scope } from "../expression/scope.ts";
import { compileFilter, unmatchedWarnings } from "../filter/compile-filter.ts";
import { compileOutput, type Name } from "../output/compile-output.ts";
import { typeAfterScrub } from "../scrub/type-after-scrub.ts";
import { usableFilter, withStatus } from "../visits/usable-filter.ts";
import type { Visit } from "../visits/visit.ts";
import type { VisitIndex } from "../visits/visit-index.ts";
import type { StaticSiteOptions, StaticSiteSpec } from "./spec.ts";

/** What is recorded about a visit while its capture is in memory. */
export interface VisitInfo {
  name: Name;
  isRoot: boolean;
  /** The visit's type after `scrub`. False if no expression scrubs. */
  scrubbedAs: string | undefined | false;
  /** A hash of the capture. Empty in a run that keeps no state. */
  stamp: string;
}

const SUCCESS = ".[23]00C";

/** Fills `index` from the inputs, and then from the `--boring` inputs. */
export async function indexInputs(
  spec: StaticSiteSpec,
  index: VisitIndex,
  { signal, state, policy, onIndexed }: StaticSiteOptions & { policy: ErrorPolicy; onIndexed(): void },
): Promise<Map<Visit, VisitInfo>> {
  const infos = new Map<Visit, VisitInfo>();
  const output = compileOutput(spec.output);
  const isRoot = compileFilter(
    spec.queueAll ? spec.roots : withStatus(spec.roots, SUCCESS),
    (flag) => `--root-${flag}`,
  );
  const filter = spec.indexAll ? spec.filter : usableFilter(spec.filter);
  const scrubs = spec.expressions.some((text) => /\bscrub\b/.test(text));
  const recordAs = (mayBeRoot: boolean) => (visit: Visit, scope: Scope) => {
    infos.set(visit, {
      name: output.name(scope),
      isRoot: mayBeRoot && isRoot(scope),
      scrubbedAs: scrubs && (scope.capture.response ? typeAfterScrub(scope.capture.response, visit.url) : undefined),
      stamp: state ? stampOf(visit, scope) : "",
    });
    onIndexed();
  };
  const input = { ...spec.input, originalsIn: [...spec.input.paths, ...spec.boring] };
  await index.fill(input, filter, { policy, signal, onVisit: recordAs(true) });
  if (spec.boring.length > 0) {
    const boring = { ...input, paths: spec.boring, stdin0: false, quiet: true };
    await index.fill(boring, filter, { policy, signal, onVisit: recordAs(false) });
  }
  if (!spec.input.quiet) unmatchedWarnings(isRoot.matches).forEach(warnOnStderr);
  return infos;
}

/** A body in a tree is not read. Its modification time is enough, because a sync replaces the file when it changes. */
function stampOf({ url, method, time, code, size, source }: Visit, { capture: { response } }: Scope): string {
  const body = source.bodyFile
    ? statSync(source.bodyFile, { throwIfNoEntry: false })?.mtimeMs
    : [time, hash("sha256", response?.body.read() ?? "")];
  const headers = response?.headers.map((header) => header.map((part) => part.toString("latin1")));
  return hash("sha256", JSON.stringify([url, method, code, size, headers, body]));
}
