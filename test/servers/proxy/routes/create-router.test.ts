import { expect, test } from "vitest";
import { mappedUrl } from "../../../../servers/proxy/routes/address.ts";
import { routesApplyTo } from "../../../../servers/proxy/routes/routes-apply-to.ts";
import { createRouter } from "../../../../servers/proxy/routes/thread/create-router.ts";

function planOf(setUp: (router: any) => void) {
  const { router, finish } = createRouter(new Map());
  setUp(router);
  return finish();
}

test("only a request that a route or an option applies to leaves the fast path", () => {
  const table = planOf((router) => {
    router.configure({
      defaultHost: "a.test",
      blockedHosts: ["b.test"],
      hostMapping: [["c.test", "d.test"]],
      trustForwardedHeaders: true,
    });
    router.onRequest("POST /in", () => {});
    router.onResponse("/out", () => {});
  });
  const leaves = (url: string, method = "GET", headers = {}) =>
    routesApplyTo(table, { method, url: new URL(`http://${url}`), incoming: { headers } } as any);
  const urls = ["a.test/in", "a.test/out", "a.test/other", "b.test/", "c.test/", "d.test/out"];
  expect(urls.filter((url) => leaves(url))).toEqual(["a.test/out", "b.test/", "c.test/"]);
  expect([leaves("a.test/in", "POST"), leaves("d.test/", "GET", { "x-real-ip": "1" })]).toEqual([true, true]);
});

test.each([
  ["b.test", "https://b.test:8443//x?q"],
  ["b.test:1", "https://b.test:1//x?q"],
  ["http://b.test/base/", "http://b.test/base//x?q"],
])("a mapping to %s leads to %s", (to, href) => {
  const table = planOf((router) => router.configure({ hostMapping: [[/^a\./g, to]] }));
  for (const _ of [1, 2]) expect(mappedUrl(table, new URL("https://a.test:8443//x?q"))?.href).toBe(href);
});

test.each<[string, (router: any) => void]>([
  ["is not a valid pattern", (router) => router.onRequest("https://a.test/x", () => {})],
  ["is not a valid pattern", (router) => router.onRequest("get /x", () => {})],
  ["a pattern and a function", (router) => router.onRequest("/x")],
  ["onError must be", (router) => router.onRequest("/x", () => {}, { onError: true })],
  ["is not a valid host", (router) => router.configure({ blockedHosts: ["https://a.test"] })],
  ["[from, to] pairs", (router) => router.configure({ hostMapping: { a: "b" } })],
  ["no credentials", (router) => router.configure({ hostMapping: [["a", "https://u:p@b"]] })],
])("an invalid call is reported: %s", (message, setUp) => {
  expect(() => planOf(setUp)).toThrow(message);
});
