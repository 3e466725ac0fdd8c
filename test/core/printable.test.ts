import { expect, test } from "vitest";
import { printable } from "../../core/printable.ts";

test("characters that would move the cursor, fake a line or reorder text are escaped", () => {
  expect(printable("a\x1b[2J\r\n\x9b\u202e\u2028")).toBe("a\\x1b[2J\\x0d\\x0a\\x9b\\u202e\\u2028");
});

test("text of any script stays as it is", () => {
  expect(printable("café 日本語 עברית 😀 C:\\vault")).toBe("café 日本語 עברית 😀 C:\\vault");
});
