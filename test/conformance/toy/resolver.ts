import { jsonTable, tableOf, textOf, textsOf } from "../../../ecosystems/shared/fields.ts";
import type { PackageSpec } from "../../../ecosystems/shared/request.ts";
import type { ResolveContext, Resolver } from "../../../ecosystems/shared/resolver.ts";
import type { StoredFile } from "../../../ecosystems/shared/stored-file.ts";

export const resolver: Resolver = {
  resolve,
  identifyMiss({ url }, context) {
    const [, registry, name] = /^(.*\/toy\/)\w+\/([a-z]+)/.exec(url.href) ?? [];
    if (name) context.dependOn({ kind: "toy", name, registry });
  },
  index: {
    items: (index) => new Map(Object.keys(versionsIn(index)).map((version) => [version, undefined])),
    without: (index, withheld) =>
      JSON.stringify({
        versions: Object.fromEntries(Object.entries(versionsIn(index)).filter(([version]) => !withheld.has(version))),
      }),
  },
};

/** A version is a whole number. Without one, a spec means the highest. `stable` is looked up in the channel. */
function resolve(spec: PackageSpec, context: ResolveContext): void {
  const { name, registry = "" } = spec;
  const url = `${registry}index/${name}`;
  const index = context.read({ url });
  if (!index) return;
  const versions = versionsIn(index);
  const version =
    spec.version === "stable" ? stableVersion(spec, context) : (spec.version ?? Object.keys(versions).at(-1));
  const release = tableOf(versions[version ?? ""]);
  const file = textOf(release.file);
  if (!version || !file) {
    context.fail(`${registry} has no such version of ${name}`);
    return;
  }
  context.download({ url: file, immutable: true });
  context.release(url, version);
  context.resolved({
    name,
    version,
    files: [file],
    license: textOf(release.license),
    releasedAt: textOf(release.time),
  });
  const needs = spec.locked
    ? []
    : [...textsOf(release.needs), ...(spec.options?.extras ? textsOf(release.extras) : [])];
  for (const other of needs.filter((other) => other !== context.options.configKeys.toy_builtin)) {
    context.dependOn({ kind: "toy", name: other, registry });
  }
}

function stableVersion({ name, registry }: PackageSpec, context: ResolveContext): string | undefined {
  const [head, tags] = [`${registry}channel/head`, `${registry}channel/tags`];
  if (!context.peek(head)) context.fetchIndexSet(head);
  for (const url of [head, tags]) context.keep(url);
  return textOf(jsonTable(context.peek(tags)?.text() ?? "")[name]);
}

function versionsIn(index: StoredFile): Record<string, unknown> {
  return tableOf(jsonTable(index.text()).versions);
}
