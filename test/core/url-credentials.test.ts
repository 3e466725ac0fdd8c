import { expect, test } from "vitest";
import { specWithoutCredentials, withoutCredentials } from "../../core/url-credentials.ts";

test.each([
  ["http://host:8080/repo.git@rev", "http://host:8080/repo.git@rev"],
  ["http://[::1]:8080/@scope/a", "http://[::1]:8080/@scope/a"],
  ["a @ git+https://me:secret@host:8080/repo.git@rev", "a @ git+https://host:8080/repo.git@rev"],
  ["see https://token@h.test/@scope/a, me@h.test", "see https://h.test/@scope/a, me@h.test"],
  ["https://me:se/cret@h.test/a", "https://h.test/a"],
  ["https://me:/secret@h.test/a", "https://h.test/a"],
  ["https://me:se://cret@h.test/a", "https://h.test/a"],
  ["https://me@corp:se@cret@h.test/a", "https://h.test/a"],
  ["git+ssh://git@h.test:org/a.git@v1", "git+ssh://git@h.test:org/a.git@v1"],
  ["ssh://me:secret@h.test/a@v1", "ssh://h.test/a@v1"],
  ["git@h.test:org/a.git", "git@h.test:org/a.git"],
])("%s is shown and stored as %s", (text, bare) => {
  expect([withoutCredentials(text), specWithoutCredentials(text)]).toEqual([bare, bare]);
});

test.each([
  ["me:secret@h.test/a", "h.test/a"],
  ["me:/secret@h.test/a", "h.test/a"],
  ["https:/me:secret@h.test/a", "https:/h.test/a"],
  ["https://me:se@cr/et@h.test/a", "https://h.test/a"],
  ["https://a.test/?to=https://me:secret@h.test/", "https://a.test/?to=https://h.test/"],
])("the ambiguous %s is shown as %s", (text, shown) => {
  expect(withoutCredentials(text)).toBe(shown);
});

test.each(["npm:@scope/a@1", "git+https://host/a.git@v1"])("the dependency %s is stored as it is", (spec) => {
  expect(specWithoutCredentials(spec)).toBe(spec);
});
