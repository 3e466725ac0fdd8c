import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { pack } from "../../../vault/bundle/pack.ts";
import { unpack } from "../../../vault/bundle/unpack.ts";
import { writeReceipt } from "../../../vault/bundle/write-receipt.ts";
import { filesUnder } from "../../support/git-vault.ts";
import { answersOf, remove } from "../../support/shuttle.ts";
import { tempDir } from "../../support/temp.ts";
import { draft, known, stageBody, write } from "../../support/writer.ts";

// Names that nest, differ only in case, or are too long, so that the two trees come to choose different paths.
const url = fc
  .constantFrom("a", "A", "a/", "a?q", "a/b", "A/b", "a/b/c", "x".repeat(300))
  .map((path) => `https://example.test/${path}`);
const content = fc.constantFrom("", "one", "two", "three");
const etag = fc.constantFrom('"1"', '"2"');

const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ do: fc.constant("store"), url, content, etag }) },
  { weight: 1, arbitrary: fc.record({ do: fc.constant("vary"), url, content, other: content }) },
  { weight: 1, arbitrary: fc.record({ do: fc.constantFrom("redirect", "absent"), url }) },
  { weight: 2, arbitrary: fc.record({ do: fc.constant("remove"), url }) },
  { weight: 5, arbitrary: fc.record({ do: fc.constantFrom("pack", "repack", "deliver", "deliver", "lose", "rot") }) },
);

function change(root, action) {
  if (action.do === "remove") return remove(root, action.url);
  return write(root, (tree) => {
    const base = known(action.url);
    if (action.do === "store") return [draft(tree, action.url, action.content, { headers: { etag: action.etag } })];
    if (action.do === "absent") return [{ ...base, kind: "absent", status: 404 }];
    if (action.do === "redirect") return [{ ...base, kind: "redirect", status: 302, location: "/a" }];
    const bodies = [stageBody(tree, action.content), stageBody(tree, action.other, { variant: "text/html" })];
    return [{ ...base, kind: "body", bodies }];
  });
}

async function play(steps) {
  const dir = tempDir();
  const [near, far, receipt] = [join(dir, "near"), join(dir, "far"), join(dir, "receipt")];
  mkdirSync(far);
  await write(near, () => []);
  const warnings = [];
  const options = { warn: (line) => warnings.push(line) };
  const bodyFiles = (root) => filesUnder(root).filter((name) => !name.startsWith(".url-vault/"));
  let onTheWay: string[] = [];
  let needsReceipt = false;
  let packed = 0;

  /** With `again`, to the file of the last bundle, which has not left yet. */
  async function send(again = false) {
    const to = (again && !needsReceipt && onTheWay.pop()) || join(dir, `${packed++}.tar`);
    if (needsReceipt) await writeReceipt(far, receipt);
    await pack(near, { ...options, to, for: "lab", since: needsReceipt ? receipt : undefined });
    onTheWay = needsReceipt ? [to] : [...onTheWay, to];
    needsReceipt = false;
  }

  async function deliver() {
    await send();
    warnings.length = 0;
    await unpack(far, onTheWay.toReversed(), options);
    expect(answersOf(far)).toEqual(answersOf(near));
    expect(bodyFiles(far)).toHaveLength(bodyFiles(near).length);
    expect((await unpack(far, onTheWay, options)).changes).toEqual([]);
    expect(warnings).toEqual([]);
    onTheWay = [];
  }

  for (const action of steps) {
    if (action.url) await change(near, action);
    else if (action.do === "pack" || action.do === "repack") await send(action.do === "repack");
    else if (action.do === "deliver") await deliver();
    else if (action.do === "lose") await send();
    else for (const name of bodyFiles(far).slice(0, 1)) rmSync(join(far, name));
    needsReceipt ||= action.do === "lose" || action.do === "rot";
  }
  await deliver();
}

test("after any changes, deltas and lost bundles repaired by receipts, both trees serve the same responses", async () => {
  const steps = fc.array(step, { minLength: 8, maxLength: 24, size: "max" });
  await fc.assert(fc.asyncProperty(steps, play), { seed: 4, numRuns: 25 });
}, 120_000);
