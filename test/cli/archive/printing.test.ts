import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { CborCursor } from "../../../archive/formats/cbor-cursor.ts";
import { wrrFile } from "../../support/captures.ts";
import { cliPath, runCli, runProgram, startCli } from "../../support/cli.ts";
import { tempDir } from "../../support/temp.ts";

const BINARY = Buffer.from([0, 0xff, 0x27, 0x5c, 10]);
const CONTROLS = "\x1b[2J\r\u009b1A";

const cwd = tempDir({
  "a.wrr": wrrFile({ url: "https://example.org/a", body: "first", requestBody: "asked" }),
  "binary.wrr": wrrFile({ headers: [], body: BINARY }),
  "long.wrr": wrrFile({ body: "😀".repeat(2000) }),
  "controls.wrr": wrrFile({ headers: [["x", `${CONTROLS}\nforged`]], body: `${CONTROLS}\tend\r\n` }),
  "json.wrr": wrrFile({
    headers: [["Content-Type", "application/json"]],
    body: Buffer.from('{"n":12345678901234567890,"l":[ ],"s":"a,\\""}'),
  }),
  "three.wrrb": wrrFile({ url: "https://example.org/1", body: "1" }, { code: null }, { method: "PUT", body: "3" }),
  "cut.wrr": wrrFile({}).subarray(0, 40),
  "many.wrrb": wrrFile(...Array.from({ length: 20 }, () => ({ body: randomBytes(50_000) }))),
});

const archive = (...args: string[]) => runCli(["archive", ...args], { cwd });
const printed = async (...args: string[]) => (await archive(...args)).stdout;
const shell = (line: string) =>
  runProgram("bash", ["-c", line], { cwd, env: { A: `${process.execPath} ${cliPath()} archive`, OUT: tempDir() } });

describe("stream", () => {
  test("JSON has a row for each capture, by default with its entire structure", async () => {
    expect(
      JSON.parse(await printed("stream", "--format=json", "-e", "method", "-e", "response.code", "three.wrrb")),
    ).toEqual([
      ["GET", 200],
      ["GET", null],
      ["PUT", 200],
    ]);
    expect(JSON.parse(await printed("stream", "--format=json", "a.wrr"))).toMatchObject([
      [
        {
          version: 1,
          request: { url: "https://example.org/a" },
          response: { started_at: 1735689600.01, body: "first" },
        },
      ],
    ]);
    expect(JSON.parse(await printed("stream", "--format=json", "--method", "HEAD", "a.wrr"))).toEqual([]);
  });

  test("Python literals and CBOR keep bytes as they are", async () => {
    expect(await printed("stream", "-e", "response.body", "-e", "websocket", "binary.wrr")).toBe(
      `[\n[b"\\x00\\xff'\\\\\\n", None]\n]\n`,
    );
    const { stdout } = await shell("$A stream --format=cbor --raw-sbody binary.wrr | base64");
    expect(new CborCursor(Buffer.from(stdout, "base64")).value()).toEqual([[BINARY]]);
  });

  test("raw values each end with the terminator", async () => {
    const raw = (flag: string) =>
      printed("stream", "--format=raw", flag, "-e", "method", "-e", "response.complete", "a.wrr");
    expect(await Promise.all(["-l", "-z", "--not-terminated"].map(raw))).toEqual([
      "GET\nTrue\n",
      "GET\0True\0",
      "GETTrue",
    ]);
  });

  test("long text is abridged between characters, unless -u is given", async () => {
    const half = "😀".repeat(128);
    expect(await printed("stream", "--format=raw", "--raw-sbody", "long.wrr")).toBe(
      `${half} ... ${half} # 8000 bytes total\n`,
    );
    expect(await printed("stream", "--format=raw", "-ue", "response.body", "long.wrr")).toBe(`${"😀".repeat(2000)}\n`);
  });

  test("after an error the list is still closed, and --errors skip drops only the row that failed", async () => {
    const failed = await archive("stream", "--format=json", "-e", "method", "a.wrr", "cut.wrr");
    expect([failed.status, JSON.parse(failed.stdout)]).toEqual([1, [["GET"]]]);
    expect(failed.stderr).toMatch(/cut\.wrr: at byte 0: the gzip data is truncated/);
    const skipped = await archive("stream", "--format=json", "--errors=skip", "-e", "response.body|len", "three.wrrb");
    expect([skipped.status, JSON.parse(skipped.stdout)]).toEqual([1, [[1], [1]]]);
  });

  test("a closed pipe ends it quietly, before it reaches the next input", async () => {
    expect(await shell("set -o pipefail; $A stream -u many.wrrb cut.wrr | head -c 1")).toEqual({
      status: 0,
      stdout: "[",
      stderr: "",
    });
  });

  test("an archive can be read from a pipe", async () => {
    expect((await shell("cat three.wrrb | $A stream --format=raw -e method /dev/stdin")).stdout).toBe(
      "GET\nGET\nPUT\n",
    );
  });
});

describe("get", () => {
  test("it prints the exact body, or the values with separators between them", async () => {
    expect((await shell("$A get binary.wrr | base64")).stdout.trim()).toBe(BINARY.toString("base64"));
    expect(await printed("get", "--raw-qbody", "a.wrr")).toBe("asked");
    expect(await printed("get", "-z", "-e", "method", "-e", "response.code", "a.wrr")).toBe("GET\u0000200");
  });

  test("if there are several captures, a filter must choose one", async () => {
    expect(await archive("get", "three.wrrb")).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringContaining("more than one"),
    });
    expect(await printed("get", "--method", "PUT", "three.wrrb")).toBe("3");
  });

  test("--expr-fd sends the expressions after it elsewhere", async () => {
    const { stdout } = await shell(
      '$A get -e method --expr-fd 3 -e status -e url a.wrr 3>"$OUT/3"; echo; cat "$OUT/3"',
    );
    expect(stdout).toBe("GET\nC200C\nhttps://example.org/a");
    expect((await shell("$A get --expr-fd 3 a.wrr 3>&1 >/dev/null | cat")).stdout).toBe("first");
  });

  test.each([3, 4, 5, 99])("descriptor %i is refused when the shell did not open it", async (fd) => {
    expect(await runCli(["archive", "get", "--expr-fd", String(fd), "a.wrr"], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("not open"),
    });
  });
});

describe("pprint", () => {
  test("it shows headers, indents JSON without rounding, and quotes binary data", async () => {
    const text = await printed("pprint", "json.wrr", "binary.wrr", "three.wrrb");
    expect(text).toContain("Response headers:\n  Content-Type: application/json\n");
    expect(text).toContain('{\n  "n": 12345678901234567890,\n  "l": [],\n  "s": "a,\\""\n}');
    expect(text).toContain("quoted):\n\\x00\\xff'\\\\\\n\n");
    expect(text).toContain("response none");
  });

  test("a long body is abridged unless -u is given", async () => {
    expect(await printed("pprint", "long.wrr")).toContain(`abridged):\n${"😀".repeat(512)}\n...\n`);
    expect(await printed("pprint", "-u", "long.wrr")).toContain("😀".repeat(2000));
  });
});

test.runIf(process.platform === "linux").each(["get", "pprint", "stream --format=raw"])(
  "on a terminal, %s lets no captured text move the cursor",
  async (command) => {
    const { stdout } = await shell(`script -qec "$A ${command} controls.wrr" /dev/null`);
    expect(stdout).toContain("\\x1b[2J\\x0d\\x9b1A\tend\r\n");
    expect(stdout.replace(/\r\n|\t/g, "")).not.toMatch(/\p{Cc}/u);
  },
);

describe("run", () => {
  test("the last arguments become files, no shell sees the others, and the status is passed on", async () => {
    const TMPDIR = tempDir();
    const args = ["run", "-n", "2", "--", "sh", "-c", 'echo "$0"; cat "$@"; exit 7', "$(id); *", "a.wrr", "a.wrr"];
    expect(await runCli(["archive", ...args], { cwd, env: { TMPDIR } })).toMatchObject({
      status: 7,
      stdout: "$(id); *\nfirstfirst",
    });
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test.each([
    [["no-such-program", "a.wrr"], 127],
    [["-n", "2", "cat", "a.wrr"], 2],
    [["-e", "websocket|len", "cat", "a.wrr"], 1],
    [["cat", "cut.wrr"], 1],
  ])("%j fails with %i and leaves no file", async (args, status) => {
    const TMPDIR = tempDir();
    expect((await runCli(["archive", "run", ...args], { cwd, env: { TMPDIR } })).status).toBe(status);
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test("a signal reaches the command, and the files are still removed", async () => {
    const TMPDIR = tempDir();
    const running = startCli(["archive", "run", "--", "sh", "-c", 'echo "$0"; exec sleep 60', "a.wrr"], {
      cwd,
      env: { TMPDIR },
    });
    await running.waitFor("\n");
    expect(readFileSync(running.stdout.trim(), "utf8")).toBe("first");
    expect((await running.stop()).status).toBe(143);
    expect(readdirSync(TMPDIR)).toEqual([]);
  });
});
