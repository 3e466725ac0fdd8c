import { join } from "node:path";
import { expect, test } from "vitest";
import { readBasic } from "../../../../servers/proxy/auth/basic.ts";
import { createAuthenticator } from "../../../../servers/proxy/auth/create-authenticator.ts";
import { readHtpasswd } from "../../../../servers/proxy/auth/read-htpasswd.ts";
import { warnIfOpen } from "../../../../servers/proxy/auth/warn-if-open.ts";
import { runProgram } from "../../../support/cli.ts";
import { needs } from "../../../support/programs.ts";
import { tempDir } from "../../../support/temp.ts";

const line = async (kind: string, user: string) =>
  (await runProgram(needs("htpasswd"), [`-nb${kind}`, user, "secret"])).stdout.trim();
const fileOf = (content: string | Buffer) => join(tempDir({ users: content }), "users");

test("a single user needs both parts right, and nonanonymous needs a name", async () => {
  const single = await createAuthenticator({ kind: "singleuser", user: "a", password: "b:c" }, () => {});
  expect(single.accepts("a", "b:c")).toBe(true);
  expect([single.accepts("a:b", "c"), single.accepts("a", "b"), single.accepts("A", "b:c")]).not.toContain(true);
  const any = await createAuthenticator({ kind: "nonanonymous" }, () => {});
  expect([any.accepts("a", ""), any.accepts("", "b")]).toEqual([true, false]);
});

test("a Basic login is read from UTF-8 or Latin-1, and other headers are not read as a login", () => {
  for (const encoding of ["utf8", "latin1"] as const) {
    expect(readBasic(`basic ${Buffer.from("zoë:a:é", encoding).toString("base64")}`)).toEqual({
      user: "zoë",
      password: "a:é",
    });
  }
  for (const header of [undefined, "Basic", "Basic !", `Basic ${btoa("a")}`, `Bearer ${btoa("a:b")}`]) {
    expect(readBasic(header)).toBeUndefined();
  }
});

test("other kinds of hash are reported by line number, without the line's text", async () => {
  const file = fileOf([await line("B", "a"), await line("d", "b"), await line("p", "c"), "secret"].join("\n"));
  const error = await createAuthenticator({ kind: "htpasswd", file }, () => {}).catch((thrown) => thrown);
  expect(error.message.match(/(?<=users:)\d+/g)).toEqual(["2", "3", "4"]);
  expect(error.message).not.toContain("secret");
  await expect(createAuthenticator({ kind: "htpasswd", file: `${file}x` }, () => {})).rejects.toThrow("no such file");
});

test("a file saved on Windows, with comments and a user twice, is read as Apache reads it", async () => {
  const first = await line("m", "a");
  const text = `\ufeff# the lab\r\n\r\n${first}:Ann\r\n${await line("s", "a")} \r\n`;
  for (const encoding of ["utf8", "utf16le"] as const) {
    expect(readHtpasswd(fileOf(Buffer.from(text, encoding)))).toEqual({
      users: new Map([["a", first.slice(2)]]),
      errors: [],
    });
  }
});

test.each([
  ["0.0.0.0", undefined, 1],
  ["::", undefined, 1],
  ["127.0.1.1", undefined, 0],
  ["::1", undefined, 0],
  ["0.0.0.0", { kind: "nonanonymous" }, 0],
])("listening on %s with %j gives %i warnings", (host, authentication, count) => {
  const warnings: string[] = [];
  warnIfOpen(host, { host, modes: { authentication }, warn: (text: string) => warnings.push(text) } as any);
  expect(warnings).toHaveLength(count);
});
