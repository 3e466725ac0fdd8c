import { Command } from "commander";
import { expect, test } from "vitest";
import { addFilterOptions } from "../../../cli/archive/filter-options.ts";

function parse(...args: string[]) {
  const command = new Command();
  const [inputs, roots] = [addFilterOptions(command), addFilterOptions(command, "root")];
  command.parse(args, { from: "user" });
  return { inputs, roots };
}

test("two sets of filters keep their own values, and share the letter case", () => {
  const { inputs, roots } = parse("--method=A", "--request-method=B", "--root-not-grep=c", "--ignore-case");
  expect(inputs()).toEqual({ given: { "request-method": ["A", "B"] }, letterCase: "ignore" });
  expect(roots()).toEqual({ given: { "not-or-grep": ["c"] }, letterCase: "ignore" });
});

test("an error names the flag with its prefix", () => {
  expect(parse("--root-after=x").roots).toThrow(/^--root-after: /);
});
