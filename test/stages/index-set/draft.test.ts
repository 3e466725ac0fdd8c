import { expect, test } from "vitest";
import { HttpClient } from "../../../net/client.ts";
import { StagedDraft } from "../../../stages/index-set/draft.ts";
import { indexSetJob } from "../../../stages/index-set/index-set-job.ts";
import { TreeWriter } from "../../../vault/tree-writer.ts";
import { afterTest } from "../../support/cleanup.ts";
import { startOrigin } from "../../support/origin.ts";
import { tempDir } from "../../support/temp.ts";

test("the password of an index set is not sent to another server that its main file names", async () => {
  const [origin, other] = [await startOrigin({ "/main": "main" }), await startOrigin({ "/index": "index" })];
  const hosts = { allowHosts: [{ host: "127.0.0.1" }], denyHosts: [], listedHosts: [], credentials: [] };
  const settings = { root: tempDir(), ...hosts, timeoutMs: 20_000, minFreeBytes: 0 };
  const writer = await TreeWriter.open(settings.root);
  const http = new HttpClient(settings);
  afterTest(() => Promise.all([http.close(), writer.close()]));
  const requester = { askedBy: "list.yaml:1", sources: ["list"], trusted: true, userinfo: "me:secret" };
  const job = indexSetJob("deb", new URL(`${origin.url}/main`), requester);
  const { signal } = new AbortController();
  const draft = new StagedDraft(job, { settings, tree: writer.tree, http, signal, onBytes() {} });

  await draft.download(`${origin.url}/main`);
  await draft.download(`${other.url}/index`);
  expect(origin.requests.map(({ headers }) => headers.authorization)).toEqual(["Basic bWU6c2VjcmV0"]);
  expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
});
