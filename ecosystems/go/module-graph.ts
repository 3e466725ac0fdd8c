// The part of the module graph that Go reads for a project that uses one module: https://go.dev/ref/mod#graph-pruning
import semver from "semver";
import type { ResolveContext } from "../shared/resolver.ts";
import { idOf, type Module, moduleFile, selectVersions } from "./module.ts";
import { type GoMod, readGoMod } from "./parse-go-mod.ts";

export interface ModuleGraph {
  /** The module and its requirements, at the selected versions. They provide the packages that a build needs. */
  providers: Module[];
  /** Other modules that may provide packages: an old go.mod does not list them all, and `go mod tidy` reads tests. */
  others: Module[];
  /** The modules whose go.mod has been downloaded. */
  loaded: Module[];
}

export function loadModuleGraph(proxy: string, root: Module, context: ResolveContext): ModuleGraph {
  const files = new Map<string, { module: Module; goMod: GoMod | undefined }>();
  const goModFor = (module: Module): GoMod | undefined => files.get(idOf(module))?.goMod;
  const requiredBy = (module: Module): Module[] => goModFor(module)?.requires ?? [];

  const load = (modules: Module[], optional: boolean): void => {
    const unread = modules
      .filter((module) => !files.has(idOf(module)))
      .map((module) => ({ module, download: { ...moduleFile(proxy, module, "mod"), optional } }));
    for (const { download } of unread) context.download(download);
    for (const { module, download } of unread) {
      files.set(idOf(module), { module, goMod: context.read(download)?.parsed(readGoMod) });
    }
  };

  /**
   * The build list of a go.mod that requires `roots`. Below an unpruned module, Go reads every go.mod, even pruned
   * ones.
   */
  const buildList = (roots: Module[], optional: boolean): Map<string, Module> => {
    load(roots, optional);
    const reached = new Map<string, Module>();
    for (let level = roots.filter((module) => !goModFor(module)?.isPruned); level.length > 0; ) {
      load(level, optional);
      for (const module of level) reached.set(idOf(module), module);
      level = distinct(level.flatMap(requiredBy)).filter((module) => !reached.has(idOf(module)));
    }
    return selectVersions([...roots, ...roots.flatMap(requiredBy), ...reached.values()]);
  };

  // Go adds each provider to the project's go.mod, which may raise another's version. Versions only rise, so this ends.
  let selected = buildList([root], false);
  const paths = [root, ...requiredBy(root)].map(({ path }) => path);
  const roots = new Map([[idOf(root), root]]);
  const current = (): Module[] => distinct(paths.flatMap((path) => selected.get(path) ?? []));
  while (current().some((module) => !roots.has(idOf(module)))) {
    for (const module of current()) roots.set(idOf(module), module);
    selected = buildList([...roots.values()], false);
  }

  // A project that imports few of the packages has fewer providers, and so may select lower versions for their tests.
  const least = selectVersions([root, ...requiredBy(root)]);
  const lower = (goModFor(root)?.isPruned ? [...roots.values()].flatMap(requiredBy) : []).filter(({ path, version }) =>
    semver.gte(version, least.get(path)?.version ?? version),
  );
  const others = distinct([...selected.values(), ...lower]).filter((module) => !roots.has(idOf(module)));
  buildList(others, true);

  // An older `go get`, such as 1.19, also follows each requirement on a provider, even one that is not selected.
  const followed = new Set<string>();
  for (let level = [...roots.values()]; level.length > 0; ) {
    buildList(level, true);
    for (const module of level) followed.add(idOf(module));
    level = distinct(level.flatMap(requiredBy)).filter(
      (next) => paths.includes(next.path) && !followed.has(idOf(next)),
    );
  }

  const loaded = [...files.values()].flatMap(({ module, goMod }) => (goMod ? [module] : []));
  return { providers: [...roots.values()], others, loaded };
}

function distinct(modules: Module[]): Module[] {
  return [...new Map(modules.map((module) => [idOf(module), module])).values()];
}
