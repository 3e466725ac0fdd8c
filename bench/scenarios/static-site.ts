import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { measure, URL_VAULT } from "../measure.ts";
import { startNginx } from "../nginx.ts";
import type { Comparison, Scenario } from "../scenario.ts";

const MANUAL = "/usr/share/doc/python3.11/html";
/** wget's exit status after a 404. The manual has a few dead links. */
const SERVER_ERROR = 8;

export const staticSite: Scenario = {
  title: "make a static site from wget's WARC of the Python manual",
  baselineName: "parse5",
  rounds: 3,
  maxRatio: 1,
  prepare,
};

async function prepare(dir: string): Promise<Comparison> {
  await recordManual(dir);
  const pages = pagesBelow(join(dir, "fetched"));
  const site = join(dir, "site");
  return {
    async ours() {
      const sample = await measure(dir, [...URL_VAULT, "archive", "mirror", "--to", site, "manual.warc.gz"]);
      const made = pagesBelow(site).length;
      if (made < pages.length) throw new Error(`the static site has ${made} of ${pages.length} pages`);
      rmSync(site, { recursive: true });
      return sample;
    },
    baseline: () => measure(dir, [process.execPath, join(import.meta.dirname, "../parse-pages.mjs"), ...pages]),
    close: async () => {},
  };
}

/** Writes `manual.warc.gz`, and the same bodies as files in `fetched`. */
async function recordManual(dir: string): Promise<void> {
  if (!existsSync(MANUAL)) throw new Error("Debian's python3.11-doc is not installed");
  symlinkSync(MANUAL, join(dir, "www"));
  const nginx = await startNginx(dir);
  try {
    const crawl = ["--recursive", "--level=inf", "--page-requisites", "--no-proxy", "--quiet"];
    const output = ["--directory-prefix=fetched", "--warc-file=manual"];
    const { status, error } = spawnSync("wget", [...crawl, ...output, `${nginx.url}/index.html`], { cwd: dir });
    if (status !== 0 && status !== SERVER_ERROR) throw error ?? new Error(`wget ended with status ${status}`);
  } finally {
    await nginx.close();
  }
}

function pagesBelow(dir: string): string[] {
  return readdirSync(dir, { recursive: true, encoding: "utf8" })
    .filter((name) => /\.html?$/.test(name) && !name.startsWith("_content/"))
    .map((name) => join(dir, name));
}
