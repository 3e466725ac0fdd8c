import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { LFS_TYPE } from "../../../core/http.ts";
import { afterTest } from "../../support/cleanup.ts";
import { startOnline } from "../../support/online.ts";
import { startProxy } from "../../support/proxy.ts";
import { tempDir } from "../../support/temp.ts";
import { oidOf, startGitServer } from "../../support/trips/git-server.ts";

const HEADERS = { "content-type": `${LFS_TYPE}; charset=utf-8`, accept: LFS_TYPE };
const OBJECT = { oid: oidOf("large"), size: 5 };

test("only a valid download in a batch is logged", async () => {
  const proxy = await startProxy(tempDir());
  const post = (body: string) => proxy.get("http://git.example/app.git/info/lfs/objects/batch", HEADERS, "POST", body);
  const batch = (operation: string, ...objects: unknown[]) => JSON.stringify({ operation, objects });
  for (const body of ["", "{", "null", batch("download", null), " ".repeat(1024 * 1024) + batch("download", OBJECT)]) {
    expect((await post(body)).status).toBe(422);
  }
  expect((await post(batch("upload", { ...OBJECT, size: 6 }))).status).toBe(403);
  const { text } = await post(batch("download", OBJECT, { oid: "../x", size: 1 }, { ...OBJECT, size: -1 }));
  expect(JSON.parse(text).objects.map(({ error }) => error.code)).toEqual([404, 422, 422]);

  await proxy.running.stop();
  const log = readFileSync(proxy.missLog, "utf8");
  expect(log.match(/http:[^\s"]+/g)).toEqual([`http://git.example/__lfs__/app.git/info/lfs/${OBJECT.oid}-5`]);
  expect(log).not.toContain(LFS_TYPE);
});

test("online, a batch for a missing object reaches the origin as it was sent", async () => {
  const server = await startGitServer(tempDir());
  afterTest(server.close);
  server.lfs.objects.set(OBJECT.oid, "large");
  const { proxy } = await startOnline({ allow_hosts: [server.host] });
  const body = JSON.stringify({ operation: "download", objects: [OBJECT] });
  const { text } = await proxy.get(`${server.url}/app.git/info/lfs/objects/batch`, HEADERS, "POST", body);
  expect(JSON.parse(text).objects[0].actions.download.href).toContain(`/storage/${OBJECT.oid}`);
});
