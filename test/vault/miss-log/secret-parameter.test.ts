import { expect, test } from "vitest";
import { secretParameter } from "../../../vault/miss-log/secret-parameter.ts";

const find = (query: string) => secretParameter(new URL(`https://example.org/token?${query}`));

test.each(["access_token", "X-Amz-Signature", "X-Goog-Credential", "sig", "apiKey", "private_token", "token"])(
  "%s is a secret",
  (name) => expect([find(`${name}=x`), find(`a=1&${name}=x`), find(`a=1;${name}=x`)]).toEqual([name, name, name]),
);

test("an escaped name is recognized", () => expect(find("access%5Ftoken=x")).toBe("access_token"));

test.each(["page_token=2", "q=token", "key=name", "design=1", "token=", "v=1"])("%s is not a secret", (query) =>
  expect(find(query)).toBeUndefined(),
);
