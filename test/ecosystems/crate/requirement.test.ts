import { expect, test } from "vitest";
import { parseRequirement } from "../../../ecosystems/crate/requirement.ts";

test.each([
  ["1.2.3", "1.9.0", "2.0.0"],
  ["0.2", "0.2.9", "0.3.0"],
  ["0.0.3", "0.0.3", "0.0.4"],
  ["0", "0.9.0", "1.0.0"],
  ["~1.2", "1.2.9", "1.3.0"],
  ["1.2.*", "1.2.9", "1.3.0"],
  ["*", "7.0.0", "7.0.0-rc.1"],
  ["= 1.2", "1.2.9", "1.3.0"],
  [">= 1.2 , <1.5", "1.4.9", "1.5.0"],
  [">1.2", "1.3.0", "1.2.9"],
  ["<=1.2", "1.2.9", "1.3.0"],
  ["1.0.0-x.1", "1.0.0-x.2", "1.0.1-x.2"],
  ["=1.0.0+one", "1.0.0+two", "1.0.1"],
])("%s matches %s and not %s", (requirement, taken, refused) => {
  const range = parseRequirement(requirement)!;
  expect([range.test(taken), range.test(refused)]).toEqual([true, false]);
});

test.each(["", "latest", "1 || 2", ">=1 <2", "1.2.3.4", "1,", "v1", "1".repeat(1e6)])(
  "text that is not in cargo's syntax is not a valid requirement (%#)",
  (text) => expect(parseRequirement(text)).toBeUndefined(),
);
