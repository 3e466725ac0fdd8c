import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { mayApply, parseMarker } from "../../../ecosystems/pypi/marker.ts";
import { parseSpecifier, satisfies } from "../../../ecosystems/pypi/specifier.ts";
import { targetsOf } from "../../../ecosystems/pypi/target.ts";
import { needs } from "../../support/programs.ts";

test("versions match specifiers exactly where pip's own library says so", () => {
  const versions = ["0.9", "1", "1.0", "1.0.1", "1.0rc1", "1.0.post1", "1.0+cpu", "1.1.dev0", "1.10", "2.0", "1!0.1"];
  const bounded = ["==", "!=", "<", "<=", ">", ">=", "~="].flatMap((operator) => [
    `${operator}1.0`,
    `${operator}1.0.1`,
  ]);
  const specifiers = [...bounded, "==1.0.*", "!=1.*", "==1.0+cpu", ">=1.0rc1,<2"];
  const script = `import json, sys
from pip._vendor.packaging.specifiers import SpecifierSet
versions, specifiers = json.load(sys.stdin)
print(json.dumps({s: [v for v in versions if SpecifierSet(s).contains(v, prereleases=True)] for s in specifiers}))`;
  const byPip = execFileSync(needs("python3"), ["-c", script], { input: JSON.stringify([versions, specifiers]) });
  const own = specifiers.map((text) => [text, versions.filter((version) => satisfies(version, parseSpecifier(text)))]);
  expect(Object.fromEntries(own)).toEqual(JSON.parse(byPip.toString()));
});

test.each([
  ['python_version > "3.9" and os_name == "nt"', true],
  ['python_full_version < "3.12.4"', true],
  ['python_full_version >= "3.13"', false],
  ['"linux" in sys_platform or platform_machine == "x86_64"', false],
  ['platform_machine == "AMD64" and (extra == "A_b" or extra == "c")', true],
  ['extra == "c"', false],
])("for Python 3.12 on Windows with the extra a-b, %s is %s", (text, expected) => {
  const [target] = targetsOf({ platforms: [{ os: "win32", cpu: "x64" }], configKeys: { python_versions: ["3.12"] } });
  expect(parseMarker(text)).toBeDefined();
  expect(mayApply(parseMarker(text), target, ["a-b"])).toBe(expected);
});
