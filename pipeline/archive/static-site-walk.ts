import { hash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describeInputError } from "../../archive/error-policy.ts";
import type { VisitInfo } from "../../archive/static-site/index-inputs.ts";
import { type FindTarget, type Plan, type PlannedFile, targetFinder } from "../../archive/static-site/plan.ts";
import type { FoundLink } from "../../archive/static-site/renderer.ts";
import { RequisitesFirst } from "../../archive/static-site/requisites-first.ts";
import type { SiteFolder } from "../../archive/static-site/site-folder.ts";
import type { OutputState, StaticSiteOptions, StaticSiteResult } from "../../archive/static-site/spec.ts";
import type { Visit } from "../../archive/visits/visit.ts";
import { VERSION } from "../../core/version.ts";
import type { Rendered } from "../../stages/static-site.ts";

export interface WalkContext extends Pick<StaticSiteOptions, "state" | "onWritten"> {
  folder: SiteFolder;
  infos: Map<Visit, VisitInfo>;
  onFailure(message: string): void;
  onCount(queued: number, done: number): void;
}

/**
 * Follows links from the roots, one depth at a time. A wave is a set of files that can be rendered in parallel: first
 * the pages of one depth, then the requisites that they turn out to need, and so on.
 */
export class StaticSiteWalk {
  readonly result: StaticSiteResult = { rendered: 0, written: 0, unchanged: 0, state: {} };
  readonly #plan: Plan;
  readonly #context: WalkContext;
  readonly #options: string;
  readonly #started = new Set<number>();
  readonly #order = new RequisitesFirst();
  #requisites = new Set<number>();
  #jumps: Set<number>;
  #findTarget: FindTarget;
  #done = 0;

  constructor(plan: Plan, roots: number[], context: WalkContext) {
    const { expressions, separator, output, action, contentTo, contentOutput, links, input } = plan.spec;
    const absoluteRoot = links === "absolute" || action === "symlink" ? plan.root : "";
    const options = [
      VERSION,
      expressions,
      separator,
      output,
      action,
      contentTo,
      contentOutput,
      links,
      input.sniff,
      absoluteRoot,
    ];
    this.#plan = plan;
    this.#context = context;
    this.#options = JSON.stringify(options);
    this.#jumps = new Set(roots);
    this.#findTarget = targetFinder(plan);
  }

  /** The caller must pass each file of a wave to `take` before it asks for the next wave. */
  *waves(): Generator<{ planFile: string; files: [id: number, visit: Visit][] }> {
    let plan = this.#plan;
    let planFile: string | undefined;
    for (let depth = 0; depth <= plan.spec.depth && this.#jumps.size > 0; depth++) {
      if (depth === plan.spec.depth) {
        plan = { ...plan, reached: [...this.#started, ...this.#jumps] };
        planFile = undefined;
        this.#findTarget = targetFinder(plan);
      }
      let wave = this.#jumps;
      this.#jumps = new Set();
      for (; wave.size > 0; wave = this.#requisites) {
        this.#requisites = new Set();
        const unstarted = [...wave].filter((id) => !this.#started.has(id));
        for (const id of unstarted) this.#started.add(id);
        const ids = unstarted.filter((id) => !this.#keep(id));
        if (ids.length === 0) continue;
        planFile ??= this.#write(plan, depth);
        yield { planFile, files: ids.map((id) => [id, this.#file(id).visit]) };
      }
      this.#order.flush();
    }
  }

  take(rendered: Rendered): void {
    const { folder, state, onFailure, onWritten } = this.#context;
    const { path, visit } = this.#file(rendered.id);
    const old = this.#previous(path);
    const fail = (message: string): void => {
      // The old file is still there, so the state must still list it.
      if (old) this.result.state[path] ??= { ...old, stamp: "" };
      onFailure(message);
    };
    if ("failure" in rendered) {
      this.#follow(rendered.id, [], () => fail(rendered.failure));
      return;
    }
    this.result.rendered++;
    this.#follow(rendered.id, rendered.links, () => {
      try {
        const { change, content } = folder.write(path, rendered, old !== undefined);
        if (state) this.result.state[path] = { ...this.#describe(rendered.id, rendered.links), content };
        this.result[change === "none" ? "unchanged" : "written"]++;
        if (change === "none") return;
        onWritten?.({ path: folder.absolute(path), url: visit.url, isReplaced: change === "replaced" });
      } catch (error) {
        fail(describeInputError(error, visit.url));
      }
    });
  }

  /** Skips a file that is already up to date. Returns whether it did. */
  #keep(id: number): boolean {
    const { path } = this.#file(id);
    const old = this.#previous(path);
    const links = old?.links.map(([url, role]): FoundLink => [url, role]) ?? [];
    const now = old && this.#describe(id, links);
    const canStay = now
      ? now.stamp === old.stamp && now.links.every(([, , target], at) => target === old.links[at]?.[2])
      : this.#plan.spec.existing === "skip";
    if (!canStay || !this.#context.folder.has(path)) return false;
    if (old) this.result.state[path] = old;
    this.#follow(id, links, () => this.result.unchanged++);
    return true;
  }

  #follow(id: number, links: FoundLink[], finish: () => void): void {
    const requisites: number[] = [];
    for (const [url, role] of links) {
      const target = this.#findTarget(url, role, this.#file(id).visit);
      if (!target?.isInSite) continue;
      if (role === "requisite") requisites.push(target.id);
      if (!this.#started.has(target.id)) (role === "requisite" ? this.#requisites : this.#jumps).add(target.id);
    }
    this.#order.add(id, requisites, finish);
    this.#context.onCount(this.#started.size, ++this.#done);
  }

  #describe(id: number, links: FoundLink[]): OutputState {
    const { visit, num } = this.#file(id);
    const targetOf = ([url, role]: FoundLink): string | null => {
      const target = this.#findTarget(url, role, visit);
      return target?.isInSite ? this.#file(target.id).path : null;
    };
    return {
      stamp: hash("sha256", this.#options + this.#context.infos.get(visit)?.stamp).slice(0, 32),
      url: visit.url,
      num,
      links: links.map((link) => [...link, targetOf(link)]),
    };
  }

  #previous(path: string): OutputState | undefined {
    const { state } = this.#context;
    return state && Object.hasOwn(state, path) ? state[path] : undefined;
  }

  #file(id: number): PlannedFile {
    return this.#plan.files[id] as PlannedFile;
  }

  #write(plan: Plan, depth: number): string {
    const file = join(this.#context.folder.staging, `plan-${depth}.json`);
    writeFileSync(file, JSON.stringify(plan));
    return file;
  }
}
