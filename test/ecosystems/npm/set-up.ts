// A registry whose responses a test can change, and a tree that syncs from it.
import { PACKAGE_KINDS } from "../../../ecosystems/all.ts";
import { type Routes, startOrigin } from "../../support/origin.ts";
import { syncedTree } from "../../support/synced-tree.ts";
import { distOf, pack, release } from "../../support/trips/npm-registry.ts";

export async function startRegistry(base = "/") {
  const routes: Routes = {};
  const origin = await startOrigin(routes);
  const url = origin.url + base;
  const documents = {};
  const tarballOf = (id: string) => {
    const { name, version } = release(id).manifest;
    return `${url}${name}/-/${name.split("/").at(-1)}-${version}.tgz`;
  };

  /** Returns the package's metadata, which the test may still change. */
  async function publish(id: string, fields = {}, { tag = "latest", files = {}, dist = {} } = {}) {
    const item = release(id, fields, files);
    const { name, version } = item.manifest;
    const bytes = await pack(item);
    documents[name] ??= { name, "dist-tags": {}, versions: {}, time: {} };
    const document = documents[name];
    document.versions[version] = { ...item.manifest, dist: { ...distOf(tarballOf(id), bytes), ...dist } };
    document["dist-tags"][tag] = version;
    document.time[version] = "2020-01-01T00:00:00.000Z";
    routes[new URL(tarballOf(id)).pathname] = bytes;
    for (const slash of ["%2f", "%2F"]) {
      routes[base + name.replace("/", slash)] = () => ({
        headers: { "content-type": "application/json" },
        body: JSON.stringify(document),
      });
    }
    return document;
  }

  return {
    url,
    origin,
    routes,
    tarballOf,
    publish,
    async publishAll(ids: string) {
      for (const id of ids.split(" ")) await publish(id);
    },
    spec: (name: string, version?: string, more = {}) => ({ kind: "npm", name, version, registry: url, ...more }),
    /** The tarballs asked for since the last call, as `name-version`, sorted. */
    downloaded: () =>
      origin.requests
        .splice(0)
        .flatMap(({ path }) => /([^/]+)\.tgz$/.exec(path)?.[1] ?? [])
        .sort(),
  };
}

export async function setUp(base = "/") {
  const registry = await startRegistry(base);
  const synced = syncedTree({ registries: Object.fromEntries(PACKAGE_KINDS.map((kind) => [kind, registry.url])) });
  const problemsOf = async (...listed) => (await synced.sync({ listed })).problems;
  return { ...registry, synced, problemsOf };
}
