import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readPrivateKey, writeKeyPair } from "../../vault/bundle/container/key-files.ts";
import { describeKey } from "../../vault/bundle/container/signature.ts";
import { checkSigner } from "../../vault/bundle/container/trust.ts";
import { runCli } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";

function setUp() {
  const cwd = tempDir();
  const [a, b] = ["a", "b"].map((name) => writeKeyPair(join(cwd, name)));
  return { cwd, a, b, root: join(cwd, "tree"), trust: (...args) => runCli(["trust", "--root=tree", ...args], { cwd }) };
}

test("keygen writes a private pair, prints its fingerprint, and overwrites neither file", async () => {
  const cwd = tempDir({ "taken.pub": "mine" });
  const key = join(cwd, "key");
  const { stdout } = await runCli(["keygen", "--to", key]);
  expect(statSync(key).mode & 0o777).toBe(0o600);
  expect(await runCli(["keygen", "--to", key])).toMatchObject({ status: 1, stderr: expect.stringContaining("exists") });
  expect(stdout).toBe(`${describeKey(readPrivateKey(key)).fingerprint}\n`);
  expect(() => readPrivateKey(`${key}.pub`)).toThrow("is a public key");
  expect((await runCli(["keygen", "--to", "taken"], { cwd })).status).toBe(1);
  expect(existsSync(join(cwd, "taken"))).toBe(false);
});

test("a tree accepts any bundle until it trusts a key, then only that key's, until it is removed", async () => {
  const { a, b, root, trust } = setUp();
  checkSigner(root, "x", undefined);
  expect((await trust("a.pub", "a.pub")).stdout).toBe(`${a.fingerprint}  a.pub\n`);
  checkSigner(root, "x", a);
  expect(() => checkSigner(root, "x", undefined)).toThrow("not signed");
  expect(() => checkSigner(root, "x", b)).toThrow(b.fingerprint);
  expect((await trust("--remove", "b.pub")).stderr).toContain("does not trust that key");
  await trust("b.pub");
  await trust("--remove", "a.pub");
  expect((await trust()).stdout).toBe(`${b.fingerprint}  b.pub\n`);
  expect((await trust("--remove", b.fingerprint)).stderr).toContain("accepts any bundle");
  checkSigner(root, "x", undefined);
});

test("a private key or another file is refused, and a public key as Windows saves it is not", async () => {
  const { cwd, a, root, trust } = setUp();
  writeFileSync(join(cwd, "junk"), Buffer.of(0xff, 0, 0xfe));
  expect((await trust("b.pub", "a")).stderr).toContain("this is a private key");
  expect((await trust("junk")).stderr).toContain("not an Ed25519 public key");
  expect(existsSync(root)).toBe(false);
  const pem = readFileSync(join(cwd, "a.pub"), "utf8");
  writeFileSync(join(cwd, "saved"), `\ufeff${pem.replaceAll("\n", "\r\n")}`, "utf16le");
  expect((await trust("saved")).stdout).toContain(a.fingerprint);
});

test.each(["", "null", '{"version":2,"keys":[]}', '{"version":1}', '{"version":1,"keys":[{"name":"a","key":"x"}]}'])(
  "a list of keys that reads %j lets no bundle in",
  (text) => {
    expect(() => checkSigner(tempDir({ ".url-vault/trust.json": text }), "x", undefined)).toThrow("cannot be read");
  },
);
