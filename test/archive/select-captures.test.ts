import { expect, test } from "vitest";
import { ErrorPolicy } from "../../archive/error-policy.ts";
import { selectCaptures } from "../../archive/select-captures.ts";
import { drain, wrrFile } from "../support/captures.ts";
import { tempDir } from "../support/temp.ts";

const GETS = { given: { "request-method": ["GET"] } };

function inputs(): string[] {
  const first = wrrFile({ time: 1 }, { method: "POST" }, { time: 2 });
  return [tempDir({ "a.wrrb": first, "b.wrr": "junk", "c.wrr": wrrFile({ time: 3 }) })];
}

const timesOf = (scopes) => scopes.map(({ capture }) => capture.request.time);

test("the captures before a bad file are yielded, and then its error is thrown", async () => {
  const { items, error } = await drain(selectCaptures({ paths: inputs(), errors: "fail" }, GETS));
  expect(timesOf(items)).toEqual([1, 2]);
  expect(error.message).toContain("b.wrr: at byte 0");
});

test("a caller's own policy receives the skipped errors, and fails only when it is finished", async () => {
  const warnings: string[] = [];
  const policy = new ErrorPolicy("skip", (line) => warnings.push(line));
  const { items, error } = await drain(selectCaptures({ paths: inputs(), errors: "skip" }, GETS, policy));
  expect([timesOf(items), error, warnings]).toEqual([[1, 2, 3], undefined, [expect.stringContaining("b.wrr")]]);
  expect(() => policy.finish()).toThrow("continued after 1 error");
});

test("a bug is not skipped as if it were a bad input", () => {
  expect(() => new ErrorPolicy("ignore").handle(new TypeError("oops"))).toThrow(TypeError);
});
