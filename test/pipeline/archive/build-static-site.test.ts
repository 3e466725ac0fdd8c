import fs from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { remapExpression } from "../../../archive/scrub/remap-modes.ts";
import { STATIC_SITE_DEFAULTS } from "../../../archive/static-site/spec.ts";
import { buildStaticSite } from "../../../pipeline/archive/build-static-site.ts";
import { type Sample, wrrFile } from "../../support/captures.ts";
import { cliPath } from "../../support/cli.ts";
import { tempDir } from "../../support/temp.ts";

const page = (name: string, body: string): Sample => ({
  url: `https://example.org/${name}.html`,
  headers: [["Content-Type", "text/html"]],
  body,
});

test("with the last run's state, only files that are missing, changed or link elsewhere are rendered", async () => {
  const dir = tempDir();
  const input = { paths: [join(dir, "in.wrrb")], errors: "fail" as const };
  const spec = { ...STATIC_SITE_DEFAULTS, input, to: join(dir, "out"), expressions: [remapExpression("closed")] };
  const workerFile = pathToFileURL(join(dirname(cliPath()), "stage-worker.js")).href;
  let state = {};
  const rendered = async (...samples: Sample[]) => {
    fs.writeFileSync(join(dir, "in.wrrb"), wrrFile(...samples));
    const result = await buildStaticSite(spec, { state, workerFile });
    state = JSON.parse(JSON.stringify(result.state));
    return result.rendered;
  };
  const [a, b, c] = [page("a", '<a href="c.html">c</a>'), page("b", "b"), page("c", "c")];
  const fileOfA = join(dir, "out/example.org/a.0.html");

  expect(await rendered(a, b)).toBe(2);
  expect(await rendered(a, b)).toBe(0);
  expect(await rendered(a, b, c)).toBe(2);
  expect(fs.readFileSync(fileOfA, "utf8")).toContain("c.0.html");
  expect(await rendered(a, b, page("c", "d"))).toBe(1);
  fs.rmSync(fileOfA);
  expect(await rendered(a, page("c", "d"))).toBe(1);
  expect(Object.keys(state).sort()).toEqual(["example.org/a.0.html", "example.org/c.0.html"]);
});
