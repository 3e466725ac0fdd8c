import fc from "fast-check";
import { expect, test } from "vitest";
import { compareVersions } from "../../../ecosystems/deb/compare-versions.ts";
import { runProgram } from "../../support/cli.ts";
import { needs } from "../../support/programs.ts";

const KNOWN =
  "1 1.0 1.00 1.0-0 0:1.0 1.0~ 1.0~~ 1.0a 1.0A 1.0+ 1.0. 1.0-1-1 1:1:1 10:0 2:0 99999999999999999998 99999999999999999999";

test("versions are in the order that dpkg gives them", async () => {
  needs("dpkg");
  const made = fc.sample(fc.stringMatching(/^([01]:)?[01][019a.+~Z]{0,4}(-[01a~+]{1,2})?$/), { seed: 7, numRuns: 200 });
  const sorted = [...KNOWN.split(" "), ...made].sort(compareVersions);
  // If dpkg agrees on each pair of neighbours, it agrees on the entire order.
  const input = sorted.slice(1).map((b, at) => `${sorted[at]} ${compareVersions(sorted[at], b) ? "lt" : "eq"} ${b}\n`);
  const script = 'while read -r a op b; do dpkg --compare-versions "$a" "$op" "$b" && echo "$a $op $b"; done';
  expect((await runProgram("sh", ["-c", script], { input: input.join("") })).stdout).toBe(input.join(""));
});
