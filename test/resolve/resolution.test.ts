import { expect, test } from "vitest";
import { DEFAULT_PACKAGE_OPTIONS } from "../../ecosystems/defaults.ts";
import { Resolution } from "../../resolve/resolution.ts";
import { emptyResult } from "../../resolve/step.ts";
import { Tree } from "../../vault/tree.ts";
import { tempDir } from "../support/temp.ts";

test("a resolver continues after one of its repositories fails to update, and its package stays incomplete", async () => {
  const fetched: string[] = [];
  const host = {
    isReady: () => undefined,
    // Like a pip install that reads the stored mirror, and then needs an index and a wheel.
    async runStep({ ended }) {
      const next = ["repository", "index", "wheel"].find((name) => !ended[name]);
      const fetches = next ? { [next]: { download: { url: `http://127.0.0.1/${next}` } } } : {};
      return { ...emptyResult(), fetches, isWaiting: next !== undefined, isStopped: ended.repository === "failed" };
    },
    async fetch({ download }) {
      fetched.push(new URL(download.url).pathname);
      return fetched.length === 1 ? "failed" : "done";
    },
  };
  const resolution = new Resolution(host, new Tree(tempDir()), DEFAULT_PACKAGE_OPTIONS, true);
  const [root] = await resolution.add([{ spec: { kind: "pypi", name: "a" }, askedBy: "list.yaml:1" }]);
  expect(fetched).toEqual(["/repository", "/index", "/wheel"]);
  expect(resolution.takeErrors()).toEqual([]);
  expect(resolution.graph.incomplete()).toContain(root);
});
