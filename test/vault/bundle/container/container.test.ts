import { execFileSync } from "node:child_process";
import { generateKeyPairSync, hash, randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { explain, VaultError } from "../../../../core/error.ts";
import { BundleWriter } from "../../../../vault/bundle/container/bundle-writer.ts";
import { findBundles } from "../../../../vault/bundle/container/find-bundles.ts";
import { peekManifest, readBundle } from "../../../../vault/bundle/container/read-bundle.ts";
import { describeKey } from "../../../../vault/bundle/container/signature.ts";
import { decodeExtension, encodeHeader, paddingOf } from "../../../../vault/bundle/container/tar-header.ts";
import { tempDir } from "../../../support/temp.ts";

const { privateKey: key } = generateKeyPairSync("ed25519");
const LONG = `https/example.org/${"ü".repeat(120)}/ 日本語 ${"x".repeat(200)}`;
const MEMBERS = { "manifest.json": "{}", "http/a/empty": "", [LONG]: "long", "http/a/b": "b".repeat(512) };
const large = (fill = "x") => ({ "manifest.json": "{}", "http/a/large": fill.repeat(9000) });

async function write(members = MEMBERS, options = {}, to = join(tempDir(), "b.tar")) {
  const writer = new BundleWriter(to, options);
  for (const [name, content] of Object.entries(members)) await writer.addBuffer(name, content);
  return { to, ...(await writer.finish()) };
}

async function read(...paths) {
  const bundles = findBundles(paths);
  expect(bundles).toHaveLength(1);
  const members = {};
  await readBundle(bundles[0], async (member) => {
    members[member.name] = (await member.read(1 << 20)).toString();
  });
  return members;
}

const errorOf = (...paths) =>
  read(...paths).then(
    () => "accepted",
    (error) => (error instanceof VaultError ? explain(error) : `bug: ${error.stack}`),
  );

/** A tar with valid headers and any members. */
function rawTar(members) {
  const blocks = members.flatMap(([name, text]) => [
    encodeHeader(name, text.length, 0),
    Buffer.from(text),
    Buffer.alloc(paddingOf(text.length)),
  ]);
  return join(tempDir({ b: Buffer.concat([...blocks, Buffer.alloc(1024)]) }), "b");
}

describe("one file", () => {
  test("GNU tar extracts it, sha256sum passes, and the files tarred again are still a bundle", async () => {
    const { to } = await write(MEMBERS, { key });
    const cwd = tempDir();
    const run = (program, ...args) =>
      execFileSync(program, args, { cwd, encoding: "utf8", env: { ...process.env, LC_ALL: "C.UTF-8" } });
    const names = [...Object.keys(MEMBERS), "SHA256SUMS", "SHA256SUMS.sig"];
    expect(run("tar", "-xvf", to).trimEnd().split("\n")).toEqual(names);
    expect(run("sha256sum", "--strict", "-c", "SHA256SUMS").match(/: OK$/gm)).toHaveLength(4);
    for (const format of ["gnu", "posix"]) {
      run("tar", `--format=${format}`, "-cf", "again", ...names);
      expect(await read(join(cwd, "again"))).toEqual(MEMBERS);
    }
  });

  test("a file streams in and out with its hash, progress adds up, and the signer is known", async () => {
    const body = randomBytes(3_000_001);
    const dir = tempDir({ body });
    const counts = { written: 0, read: 0 };
    const writer = new BundleWriter(join(dir, "b"), { key, split: 700_000, onBytes: (n) => (counts.written += n) });
    await writer.addBuffer("manifest.json", "{}");
    const fd = fs.openSync(join(dir, "body"));
    const hashes = [await writer.addFile("body", fd, body.length)];
    fs.closeSync(fd);
    const { bytes } = await writer.finish();
    writer.abort();
    const [bundle] = findBundles([join(dir, "b")]);
    const save = async (member) => member.name === "body" && hashes.push(await member.saveTo(join(dir, "out")));
    const { signer } = await readBundle(bundle, save, { onBytes: (n) => (counts.read += n) });

    expect(peekManifest(bundle).toString()).toBe("{}");
    expect(hashes).toEqual([hash("sha256", body), hash("sha256", body)]);
    expect(fs.readFileSync(join(dir, "out")).equals(body)).toBe(true);
    expect(counts).toEqual({ written: bytes, read: bytes });
    expect(signer).toEqual(describeKey(key));
  });

  test("every changed byte is reported as damage, and every shorter file as truncated", {
    timeout: 120_000,
  }, async () => {
    const { to } = await write({ "manifest.json": "{}", "http/ü": "body" }, { key });
    const bytes = fs.readFileSync(to);
    const fd = fs.openSync(to, "r+");
    for (let at = 0; at < bytes.length; at++) {
      fs.writeSync(fd, Buffer.of(bytes[at] ^ (1 << (at % 8))), 0, 1, at);
      expect(await errorOf(to), `byte ${at}`).toMatch(/is damaged/);
      fs.writeSync(fd, bytes, at, 1, at);
    }
    for (let size = bytes.length - 1; size >= 0; size -= size % 512 < 2 ? 1 : 17) {
      fs.ftruncateSync(fd, size);
      expect(await errorOf(to), `size ${size}`).toMatch(/is truncated/);
    }
    fs.closeSync(fd);
  });

  test("a damaged member is named, and that error replaces the sink's error", async () => {
    const many = Array.from({ length: 5000 }, (_, n) => [`http/${"d".repeat(200)}/${n}`, `<${n}>`]);
    const { to } = await write({ "manifest.json": "{}", ...Object.fromEntries(many) });
    const object = () => Promise.reject(new VaultError("input", "objection"));
    await expect(readBundle(findBundles([to])[0], object)).rejects.toThrow("objection");
    fs.writeFileSync(to, fs.readFileSync(to, "latin1").replace("<4990>", "<oops>"), "latin1");
    await expect(readBundle(findBundles([to])[0], object)).rejects.toThrow(/d\/4990 does not match/);
  });

  test.each([
    [[["/tmp/x", ""]], "absolute name"],
    [[["http/../../x", ""]], 'has ".."'],
    [[["http//x", ""]], "not valid in a tree"],
    [[["manifest.json", ""]], "is there twice"],
    [[["big", "x".repeat(2 ** 20 + 1)]], "larger than its limit of 1.0 MiB"],
    [[], "ends without SHA256SUMS"],
    [[["SHA256SUMS", ""]], "manifest.json does not match"],
    [[["SHA256SUMS", `${hash("sha256", "{}")}  manifest.json\nmore`]], "lists a member that is not there"],
    [
      [
        ["SHA256SUMS", `${hash("sha256", "{}")}  manifest.json\n`],
        ["late", ""],
      ],
      "late is not listed",
    ],
  ])("invalid members are refused (%#)", async (members, message) => {
    expect(await errorOf(rawTar([["manifest.json", "{}"], ...members]))).toContain(message);
  });

  test("links, devices, other tars and other files are refused with a specific error", async () => {
    const cwd = tempDir({ "manifest.json": "{}", text: "hello\n".repeat(200) });
    fs.symlinkSync("text", join(cwd, "soft"));
    fs.linkSync(join(cwd, "text"), join(cwd, "hard"));
    const tar = (...args) => execFileSync("tar", ["-cf", "b", ...args], { cwd }) && errorOf(join(cwd, "b"));
    expect(await tar("manifest.json", "soft")).toContain("soft is a symbolic link");
    expect(await tar("manifest.json", "text", "hard")).toContain("hard is a hard link");
    expect(await tar("manifest.json", "-C", "/dev", "null")).toContain("null is a device");
    expect(await tar("text")).toContain("not a bundle: it is a tar");
    expect(await tar("-z", "manifest.json")).toContain("gunzip");
    expect(await errorOf(join(cwd, "text"))).toContain("not a bundle");
    expect(await errorOf(cwd)).toContain("not a bundle");
    expect(await errorOf(join(cwd, "none"))).toContain("no such file");
  });

  test("a size past ustar's 8 GiB is stated so that GNU tar reads it", () => {
    const size = 9 * 2 ** 30;
    const header = encodeHeader("huge", size, 0);
    const file = join(tempDir({ b: header }), "b");
    fs.truncateSync(file, header.length + size + 1024);
    expect(execFileSync("tar", ["-tvf", file], { encoding: "utf8" })).toContain(String(size));
    expect(decodeExtension("x", header.subarray(512, header.indexOf(0, 512)))).toEqual({ size });
  });

  test("a write that is interrupted leaves only the older bundle", async () => {
    const { to } = await write();
    const stop = new AbortController();
    const writer = new BundleWriter(to, { split: 1000, signal: stop.signal });
    await writer.addBuffer("manifest.json", Buffer.alloc(2 ** 20));
    stop.abort(new Error("stop"));
    await expect(writer.addBuffer("a", "a")).rejects.toThrow("stop");
    writer.abort();
    expect(fs.readdirSync(join(to, ".."))).toEqual(["b.tar"]);
    expect(await read(to)).toEqual(MEMBERS);
  });
});

describe("parts", () => {
  test("the name, one part, or all parts in any order and folders mean one bundle, and so do the parts joined with cat", async () => {
    const { to, files } = await write(large(), { split: 3000 });
    const joined = join(tempDir({ b: Buffer.concat(files.map((file) => fs.readFileSync(file))) }), "b");
    for (const paths of [[to], [files[0]], [files[2]], [to, ...files.toReversed()], [joined]]) {
      expect(await read(...paths)).toEqual(large());
    }
    const moved = files.map((file) => join(tempDir(), basename(file)));
    for (const [index, file] of files.entries()) fs.renameSync(file, moved[index]);
    expect(await read(...moved.toReversed())).toEqual(large());
  });

  test("bundles of one name in two folders are separate, and a date is not a part number", async () => {
    const [a, b] = [await write(large("a"), { split: 3000 }), await write(large("b"), { split: 4000 })];
    const dated = await write(large(), {}, join(tempDir(), "b.20260101"));
    const found = findBundles([dated.to, ...a.files, b.to]);
    expect(found.map(({ parts }) => parts.map(({ file }) => file))).toEqual([dated.files, a.files, b.files]);
  });

  test("each missing part is named, even one that has only the end blocks", async () => {
    const { to, files } = await write(large(), { split: 1024 });
    for (const file of files) {
      fs.renameSync(file, `${to}-aside`);
      expect(await errorOf(to)).toContain(`part ${basename(file)} is missing`);
      fs.renameSync(`${to}-aside`, file);
    }
  });

  test("a part that is truncated, or belongs to another bundle, is named", async () => {
    const { to, files } = await write(large(), { split: 3000 });
    fs.copyFileSync((await write(large("y"), { split: 3000 })).files[1], files[1]);
    expect(await errorOf(to)).toMatch(
      /http\/a\/large does not match.*b.tar.001 to b.tar.004 .* belongs to another bundle/,
    );
    fs.truncateSync(files[0], 2999);
    expect(await errorOf(to)).toMatch(/b.tar.001 has 2999 bytes .* truncated or belongs to another bundle/);
  });

  test("a new bundle leaves nothing of an older or a killed one, and touches no other file", async () => {
    const dir = tempDir({ "b.2026": "", "b.txt": "", ".b.unfinished-0-0": "" });
    const to = join(dir, "b");
    const others = () => fs.readdirSync(dir).filter((name) => name !== "b.2026" && name !== "b.txt");
    await write(large(), {}, to);
    await write(large(), { split: 2000 }, to);
    expect(fs.readdirSync(dir)).toEqual(expect.arrayContaining(["b.2026", "b.txt"]));
    await write(large(), { split: 8000 }, to);
    expect(others()).toEqual(["b.001", "b.002"]);
    await write(large(), {}, to);
    expect(others()).toEqual(["b"]);
    expect(() => new BundleWriter(`${to}.001`)).toThrow("looks like a part");
  });

  test("over 999 parts still sort in their order", async () => {
    const members = { "manifest.json": "x".repeat(520_000) };
    const { to, files } = await write(members, { split: 512 });
    expect(files[0]).toBe(`${to}.0001`);
    expect(files.toSorted()).toEqual(files);
    expect(await read(files.at(-1))).toEqual(members);
  });
});
