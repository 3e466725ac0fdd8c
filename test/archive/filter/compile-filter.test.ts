import { expect, test } from "vitest";
import { Scope } from "../../../archive/expression/scope.ts";
import { compileFilter, unmatchedWarnings } from "../../../archive/filter/compile-filter.ts";
import { filterKeys, filterSpecFromKeys } from "../../../archive/filter/filter-spec-from-keys.ts";
import { FILTER_FLAGS } from "../../../archive/filter/filter-table.ts";
import { makeCapture } from "../../support/captures.ts";

const CAPTURES = {
  page: makeCapture({
    url: "https://bücher.example/größe?a=1#top",
    time: 990,
    headers: [
      ["Content-Type", "Text/HTML; charset=utf-8"],
      ["Server", Buffer.from("edge")],
    ],
    body: Buffer.from("<p>Über Potter (1+1)</p>"),
  }),
  image: makeCapture({
    url: "https://example.org/a.png",
    time: 1990,
    code: 404,
    headers: [["Content-Type", "image/png"]],
    body: Buffer.from("\x89PNG potter", "latin1"),
  }),
  archive: makeCapture({
    url: "http://example.org/a.gz",
    time: 2990,
    headers: [["Content-Type", "application/x-gzip"]],
  }),
  unanswered: makeCapture({
    url: "https://example.org/form",
    time: 3980,
    method: "POST",
    code: null,
    requestHeaders: [["Content-Type", "application/json"]],
    requestBody: '{"name":"Harry"}',
  }),
};

function selected(block: Record<string, unknown>): string {
  const filter = compileFilter(filterSpecFromKeys(block));
  return Object.entries(CAPTURES)
    .flatMap(([name, capture]) => (filter(new Scope(capture)) ? name : []))
    .join(" ");
}

test.each([
  [{}, "page image archive unanswered"],
  [{ before: "@2" }, "page"],
  [{ not_after: "@2" }, "page image"],
  [{ after: "@3" }, "unanswered"],
  [{ after: ["@1", "@2"] }, "archive unanswered"],
  [{ not_before: ["@2", "@3"] }, "archive unanswered"],
  [{ protocol_prefix: "HTTP/2" }, ""],
  [{ method: "POST" }, "unanswered"],
  [{ status: "CN", status_prefix: "C4" }, "image unanswered"],
  [{ status: "CN", method: "GET" }, ""],
  [{ not_status: "CN", not_status_re: ".4..C" }, "page archive"],
  [{ status_re: "200" }, ""],
  [{ url: "https://xn--bcher-kva.example/gr%C3%B6ße?a=1" }, "page"],
  [{ url_prefix: "https://bücher.example/grö" }, "page"],
  [{ url_prefix: "http://" }, "archive"],
  [{ url_re: "(?i)https://(?P<host>BÜCHER).*" }, "page"],
  [{ url_re: "https://xn--.*%C3%B6.*" }, "page"],
  [{ response_mime: "text/html" }, "page"],
  [{ response_mime: "application/gzip" }, "archive"],
  [{ response_mime: "application/x-gzip" }, "archive"],
  [{ not_response_mime_prefix: ["image/", "text/"] }, "archive unanswered"],
  [{ request_mime: "application/json" }, "unanswered"],
  [{ response_body_grep: "potter" }, "page image"],
  [{ response_body_grep: "Potter" }, "page"],
  [{ response_body_grep: "potter", case_sensitive: true }, "image"],
  [{ response_body_grep: "POTTER", ignore_case: true }, "page image"],
  [{ response_body_grep: "über potter (1+1)" }, "page"],
  [{ response_body_grep_re: "\\x89PNG" }, "image"],
  [{ response_body_grep_re: "\\büber\\b" }, "page"],
  [{ response_body_and_grep: "potter", response_body_and_grep_re: "<p>" }, "page"],
  [{ not_response_body_and_grep: ["potter", "<p>"] }, "image archive unanswered"],
  [{ not_response_body_or_grep: ["potter", "<p>"] }, "archive unanswered"],
  [{ response_headers_and_grep_re: ["^server: edge$", "^content-type"] }, "page"],
  [{ request_headers_grep: "json" }, "unanswered"],
  [{ request_body_grep: "harry" }, "unanswered"],
  [{ grep: ["#top", "harry", "x-gzip"] }, "page archive unanswered"],
  [{ and_grep: ["a.png", "potter"] }, "image"],
  [{ and: ["method|== GET", "response.body|eb|len|> 5"] }, "page image"],
  [{ or: ["method|== POST", "status|~= .404C"] }, "image unanswered"],
])("%j selects: %s", (block, expected) => expect(selected(block)).toBe(expected));

test("each not- flag selects exactly what its flag rejects", () => {
  const values = { time: "@2", field: "https://example.org/a.png", grep: "potter" };
  for (const { name, test } of FILTER_FLAGS.filter(({ name }) => name.startsWith("not-"))) {
    const [no, yes] = [name, name.slice(4)].map((flag) => compileFilter({ given: { [flag]: [values[test.kind]] } }));
    for (const capture of Object.values(CAPTURES)) expect(no(new Scope(capture)), name).toBe(!yes(new Scope(capture)));
  }
});

test("no body is read for a capture that a cheaper filter rejects", () => {
  const capture = makeCapture();
  capture.response.body.read = () => expect.unreachable();
  const spec = filterSpecFromKeys({ grep: "x", and: "response.body", response_mime: "image/png" });
  expect(compileFilter(spec)(new Scope(capture))).toBe(false);
});

test("only a value that was tried and never matched gets a warning", () => {
  const filter = compileFilter(filterSpecFromKeys({ method: ["get", "POST", "PUT"], not_status: "x" }));
  filter(new Scope(CAPTURES.unanswered));
  expect(unmatchedWarnings(filter.matches)).toEqual(['warning: --request-method "get" selected nothing']);
});

test.each([
  [{ not_method_re: "(" }, /^not_method_re: /],
  [{ after: "soon" }, /^after: "soon" is not a date/],
  [{ or: "stauts" }, /^or: .*stauts/],
  [{ url: { a: 1 } }, /^url must be a string/],
  [{ url: [] }, /^url must be a string/],
  [{ ignore_case: "maybe" }, /^ignore_case must be true or false/],
  [{ ignore_case: true, case_sensitive: true }, /^case_sensitive conflicts with/],
])("the config block %j is refused with the name of its key", (block, message) => {
  expect(() => filterSpecFromKeys(block)).toThrow(message);
});

test("a prefix picks its own set of keys", () => {
  const block = { url: "https://a.example/", root_after: 2024, to: "site" };
  expect(filterSpecFromKeys(block, "root")).toEqual({ given: { after: ["2024"] } });
  expect(filterKeys("root")).toContain("root_not_url_prefix");
});
