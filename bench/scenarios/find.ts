import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { wrrFile } from "../../test/support/captures.ts";
import { measure, URL_VAULT } from "../measure.ts";
import type { Comparison, Scenario } from "../scenario.ts";

const FILES = 10_000;
const BODY_BYTES = 50_000;
/** Every tenth capture is a 404, which is what `find` looks for. */
const EVERY = 10;

export const find: Scenario = {
  title: "find among 10,000 gzipped WRR files with bodies of 50 kB",
  baselineName: "zcat",
  rounds: 3,
  maxRatio: 2,
  prepare,
};

async function prepare(dir: string): Promise<Comparison> {
  const text = pageText(20 * BODY_BYTES);
  for (let index = 0; index < FILES; index++) {
    const folder = join(dir, "raw", String(index % 100));
    const start = (index * 97) % (text.length - BODY_BYTES);
    const file = wrrFile({
      url: `https://example.test/page/${index}?from=bench`,
      code: index % EVERY === 0 ? 404 : 200,
      headers: Array.from({ length: 12 }, (_, line) => [`X-Header-${line}`, Buffer.from(`value ${index} of ${line}`)]),
      body: text.subarray(start, start + BODY_BYTES),
    });
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, `${index}.wrr`), file);
  }
  const command = [...URL_VAULT, "archive", "find", "--url-prefix=https://example.test/", "--status=C404C", "raw"];
  return {
    async ours() {
      const sample = await measure(dir, ["sh", "-c", 'exec "$@" > found', "sh", ...command]);
      const found = readFileSync(join(dir, "found"), "utf8").split("\n").length - 1;
      if (found !== FILES / EVERY) throw new Error(`find printed ${found} paths`);
      return sample;
    },
    baseline: () => measure(dir, ["sh", "-c", "exec zcat raw/*/*.wrr"]),
    close: async () => {},
  };
}

/** Markup that gzip shrinks to about a quarter, as it does real pages. */
function pageText(size: number): Buffer {
  let text = "";
  for (let line = 0; text.length < size; line++) {
    const hash = createHash("sha256").update(String(line)).digest("hex");
    text += `<li class="entry"><a href="/item/${hash.slice(0, 12)}">Item ${line}</a> by ${hash.slice(12, 24)}</li>\n`;
  }
  return Buffer.from(text);
}
