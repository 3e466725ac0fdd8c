import { expect, test } from "vitest";
import { parseNetrc } from "../../net/netrc.ts";

test.each(["\n", "\r\n"])("comments, quotes, macros and defaults are read correctly with the line end %j", (end) => {
  const lines = [
    "# machine commented login no password no",
    "machine A.example login a password one # the password expires in May",
    "machine b.example",
    "  login machine",
    '  password "t \\"w\\" o"',
    "macdef init",
    "machine macro login no password no",
    "",
    "machine c.example password #three",
    "machine a.example login later password no",
    "default login anyone password no",
  ];
  expect(Object.fromEntries(parseNetrc(lines.join(end)))).toEqual({
    "a.example": "a:one",
    "b.example": 'machine:t "w" o',
    "c.example": ":#three",
  });
});
