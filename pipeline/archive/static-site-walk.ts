import { hash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describeFault } from "../../archive/error-policy.ts";
import type { Note } from "../../archive/static-site/index-inputs.ts";
import { type Entry, type FindTarget, type Plan, targetFinder } from "../../archive/static-site/plan.ts";
import type { FoundLink } from "../../archive/static-site/renderer.ts";
import { RequisitesFirst } from "../../archive/static-site/requisites-first.ts";
import type { MirrorFolder } from "../../archive/static-site/site-folder.ts";
import type { MirrorOptions, MirrorResult, RememberedOutput } from "../../archive/static-site/spec.ts";
import type { Visit } from "../../archive/visits/visit.ts";
import { VERSION } from "../../core/version.ts";
import type { Rendered } from "../../stages/static-site.ts";

export interface WalkContext extends Pick<MirrorOptions, "memory" | "onWritten"> {
  folder: MirrorFolder;
  notes: Map<Visit, Note>;
  onFault(message: string): void;
  onCount(queued: number, done: number): void;
}

/**
 * Follows links from the roots, one depth at a time. A wave is a set of files that can be rendered in parallel: first
 * the pages of one depth, then the requisites that they turn out to need, and so on.
 */
export class MirrorWalk {
  readonly result: MirrorResult = { rendered: 0, written: 0, unchanged: 0, memory: {} };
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
    const place = links === "absolute" || action === "symlink" ? plan.root : "";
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
      place,
    ];
    this.#plan = plan;
    this.#context = context;
    this.#options = JSON.stringify(options);
    this.#jumps = new Set(roots);
    this.#findTarget = targetFinder(plan);
  }

  /** The caller must pass each file of a wave to `take` before it asks for the next wave. */
  *waves(): Generator<{ planFile: string; entries: [id: number, visit: Visit][] }> {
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
        const fresh = [...wave].filter((id) => !this.#started.has(id));
        for (const id of fresh) this.#started.add(id);
        const ids = fresh.filter((id) => !this.#keep(id));
        if (ids.length === 0) continue;
        planFile ??= this.#write(plan, depth);
        yield { planFile, entries: ids.map((id) => [id, this.#entry(id).visit]) };
      }
      this.#order.flush();
    }
  }

  take(rendered: Rendered): void {
    const { folder, memory, onFault, onWritten } = this.#context;
    const { path, visit } = this.#entry(rendered.id);
    const old = this.#remembered(path);
    const fail = (message: string): void => {
      // The old file is still there, so the state must still list it.
      if (old) this.result.memory[path] ??= { ...old, stamp: "" };
      onFault(message);
    };
    if ("fault" in rendered) {
      this.#follow(rendered.id, [], () => fail(rendered.fault));
      return;
    }
    this.result.rendered++;
    this.#follow(rendered.id, rendered.links, () => {
      try {
        const { change, content } = folder.place(path, rendered, old !== undefined);
        if (memory) this.result.memory[path] = { ...this.#describe(rendered.id, rendered.links), content };
        this.result[change === "none" ? "unchanged" : "written"]++;
        if (change === "none") return;
        onWritten?.({ path: folder.absolute(path), url: visit.url, isReplaced: change === "replaced" });
      } catch (error) {
        fail(describeFault(error, visit.url));
      }
    });
  }

  /** Skips a file that is already up to date. Returns whether it did. */
  #keep(id: number): boolean {
    const { path } = this.#entry(id);
    const old = this.#remembered(path);
    const links = old?.links.map(([url, role]): FoundLink => [url, role]) ?? [];
    const now = old && this.#describe(id, links);
    const canStay = now
      ? now.stamp === old.stamp && now.links.every(([, , target], at) => target === old.links[at]?.[2])
      : this.#plan.spec.existing === "skip";
    if (!canStay || !this.#context.folder.has(path)) return false;
    if (old) this.result.memory[path] = old;
    this.#follow(id, links, () => this.result.unchanged++);
    return true;
  }

  #follow(id: number, links: FoundLink[], finish: () => void): void {
    const requisites: number[] = [];
    for (const [url, role] of links) {
      const target = this.#findTarget(url, role, this.#entry(id).visit);
      if (!target?.isMirrored) continue;
      if (role === "requisite") requisites.push(target.id);
      if (!this.#started.has(target.id)) (role === "requisite" ? this.#requisites : this.#jumps).add(target.id);
    }
    this.#order.add(id, requisites, finish);
    this.#context.onCount(this.#started.size, ++this.#done);
  }

  #describe(id: number, links: FoundLink[]): RememberedOutput {
    const { visit, num } = this.#entry(id);
    const targetOf = ([url, role]: FoundLink): string | null => {
      const target = this.#findTarget(url, role, visit);
      return target?.isMirrored ? this.#entry(target.id).path : null;
    };
    return {
      stamp: hash("sha256", this.#options + this.#context.notes.get(visit)?.stamp).slice(0, 32),
      url: visit.url,
      num,
      links: links.map((link) => [...link, targetOf(link)]),
    };
  }

  #remembered(path: string): RememberedOutput | undefined {
    const { memory } = this.#context;
    return memory && Object.hasOwn(memory, path) ? memory[path] : undefined;
  }

  #entry(id: number): Entry {
    return this.#plan.entries[id] as Entry;
  }

  #write(plan: Plan, depth: number): string {
    const file = join(this.#context.folder.staging, `plan-${depth}.json`);
    writeFileSync(file, JSON.stringify(plan));
    return file;
  }
}
