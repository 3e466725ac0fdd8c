import { expect, test } from "vitest";
import { zipOf } from "../../support/trips/go-proxy.ts";
import { setUp } from "./set-up.ts";

const [OLD, NEW] = ["example.test/old", "example.test/new"];

test.each([false, true])(
  "real go proves records from two syncs in either order (the database drops partial tiles: %s)",
  async (drops) => {
    const { proxy, spec, problemsOf, missingFor } = await setUp();
    proxy.log.dropsPartialTiles = drops;
    proxy.publish(OLD, "v1.0.0");
    if (drops) proxy.log.grow(300);
    expect(await problemsOf(spec(OLD))).toEqual([]);
    // Past 65,536 records, tiles have three levels.
    proxy.log.grow(drops ? 700 : 66_000);
    proxy.publish(NEW, "v1.0.0");
    if (drops) proxy.log.grow(300);
    expect(await problemsOf(spec(NEW))).toEqual([]);
    expect(await missingFor(OLD, `go get ${OLD}`, `go get ${NEW}`)).toEqual([]);
    expect(await missingFor(OLD, `go get ${NEW}`, `go get ${OLD}`)).toEqual([]);
  },
);

test("a proxy that forwards Go's default database is found with no setting", async () => {
  const { proxy, synced, spec, problemsOf } = await setUp({ databaseName: "sum.golang.org" });
  proxy.publish(NEW, "v1.0.0");
  expect(await problemsOf(spec(NEW))).toEqual([]);
  expect(synced.paths().filter((path) => path.startsWith("/sumdb/"))).toEqual(
    [`lookup/${NEW}@v1.0.0`, "supported", "tile/8/0/000.p/151"].map((end) => `/sumdb/sum.golang.org/${end}`),
  );
});

test("a missed lookup downloads its module, and the lookups of all that it needs", async () => {
  const { proxy, synced, missingFor } = await setUp();
  proxy.publish(OLD, "v1.0.0");
  proxy.publish(NEW, "v1.0.0", { requires: [`${OLD} v1.0.0`] });
  expect((await synced.sync({ misses: [`${proxy.database}lookup/${NEW}@v1.0.0`] })).problems).toEqual([]);
  expect(await missingFor(NEW, `go get ${NEW}@v1.0.0`)).toEqual([]);
});

test("a database on a host of its own is asked only about a module that a client looked up there, and its dependencies", async () => {
  const { proxy, synced, spec, problemsOf } = await setUp({ databaseName: "sum.test" });
  const { proxy: database } = await setUp();
  database.files.get = (path) => proxy.files.get(`/sumdb/sum.test${path}`);
  proxy.publish(OLD, "v1.0.0");
  proxy.publish(NEW, "v1.0.0", { requires: [`${OLD} v1.0.0`] });
  proxy.publish("example.test/secret", "v1.0.0");
  await problemsOf(spec(NEW));
  await synced.sync({ misses: [`${database.url}/lookup/${NEW}@v1.0.0`] });
  proxy.publish(NEW, "v1.1.0");
  expect(await problemsOf(spec(NEW), spec("example.test/secret"))).toEqual([]);
  expect([...new Set(database.requests.filter((path) => path.startsWith("/lookup/")))].sort()).toEqual(
    [`${NEW}@v1.0.0`, `${NEW}@v1.1.0`, `${OLD}@v1.0.0`].map((id) => `/lookup/${id}`),
  );
});

test("a module that the database does not know is still downloaded", async () => {
  const { proxy, spec, problemsOf } = await setUp();
  proxy.publish(NEW, "v1.0.0", { isPrivate: true });
  expect(await problemsOf(spec(NEW))).toEqual([]);
  expect(proxy.downloaded()).toEqual([`${NEW}@v1.0.0`]);
});

test.each([
  ["zip", zipOf({ [`${NEW}@v1.1.0/lib.go`]: "package other" })],
  ["mod", `module ${NEW}\n// changed\n`],
])("a version whose .%s is not the one in the database fails, and stays withheld", async (suffix, body) => {
  const { proxy, synced, spec, problemsOf } = await setUp();
  proxy.publish(NEW, "v1.0.0");
  await problemsOf(spec(NEW));
  proxy.publish(NEW, "v1.1.0");
  const path = `/${NEW}/@v/v1.1.0.${suffix}`;
  const sound = proxy.files.get(path);
  proxy.files.set(path, body);
  expect(await problemsOf(spec(NEW))).toEqual([expect.stringContaining("integrity mismatch")]);
  expect(synced.stored(`${proxy.base}${NEW}/@v/list`).withheld).toEqual(["v1.1.0"]);

  proxy.files.set(path, sound);
  expect(await problemsOf(spec(NEW))).toEqual([]);
  expect(synced.stored(proxy.url + path).bytes()).toEqual(Buffer.from(sound));
  expect(synced.stored(`${proxy.base}${NEW}/@v/list`).withheld ?? []).toEqual([]);
});
