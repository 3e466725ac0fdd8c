import { expect, test } from "vitest";
import { contentOf } from "../../../archive/capture.ts";
import { ContentType } from "../../../archive/mime/content-type.ts";
import { sniff } from "../../../archive/mime/sniff.ts";
import { CapturedUrl } from "../../../archive/url/captured-url.ts";
import { filePathOf } from "../../../archive/url/file-path.ts";
import { VaultError } from "../../../core/error.ts";

const PNG = Buffer.from("89504e470d0a1a0a0000", "hex");

function typeOf(declared, body, mode?, more = []) {
  const headers = declared ? [["Content-Type", declared], ...more] : more;
  return new ContentType({ time: 0, complete: true, headers, body: contentOf(body) }, mode);
}

function fileOf(path, content) {
  const { parts, extension } = filePathOf(new CapturedUrl(`http://example.org${path}`), content);
  return `${parts.join("/")} ${extension}`;
}

test.each([
  ["GIF89a", "image/gif"],
  ["\ufeff <?xml version='1.0'?>\n<!-- a --><!-- b -->\n<!DOCTYPE html>", "text/html"],
  ["<?xml version='1.0'?><svg xmlns=''>", "image/svg+xml"],
  ["<?xml version='1.0'?><feed>", "text/xml"],
  ["BMW makes cars", "text/plain"],
  ["a\0b", "application/octet-stream"],
])("%j looks like %s", (text, type) => {
  expect(sniff(Buffer.from(text)).type).toBe(type);
});

test("a byte-order mark wins over the declared charset, and a wrong charset is dropped", () => {
  expect(sniff(Buffer.from("\ufeff<p>", "utf16le"), "latin1")).toMatchObject({
    type: "text/html",
    charset: "utf-16le",
  });
  expect(typeOf("text/html; charset=utf-8", Buffer.from([0xe9])).charset).toBeUndefined();
  expect(typeOf('text/html; charset="Shift_JIS"', Buffer.from([0x82, 0xa0])).charset).toBe("shift_jis");
});

test.each([
  ["application/json", "{}", "default", "application/json"],
  ["image/jpeg", PNG, "default", "image/jpeg"],
  ["", PNG, "default", "image/png"],
  ["", PNG, "none", "application/octet-stream"],
  ["image/jpeg", PNG, "force", "image/png"],
  ["text/css", "a{}", "force", "text/css"],
  ["text/css", "a{}", "paranoid", "text/plain"],
])("content declared as %j (case %#) has the type that its mode of sniffing gives", (declared, body, mode, type) => {
  expect(typeOf(declared, body, mode).type).toBe(type);
});

test("only paranoid sniffing treats a style sheet as a possible script", () => {
  expect(typeOf("text/css", "a{}", "force").kinds).toEqual(["css", "text"]);
  expect(typeOf("text/css", "a{}", "paranoid").kinds).toContain("javascript");
});

test.each([
  ["/", "text/html", "<p>", "index .htm"],
  ["/A/Page.HTML", "text/html", "<p>", "A/page .html"],
  ["/v1.2/", "text/html", "<p>", "v1.2/index .htm"],
  ["/.profile", "text/plain", "a", ".profile/index .txt"],
  ["/a.json", "text/html", "<p>", "a.json .htm"],
  ["/a", "application/ld+json", "{}", "a/index .json"],
  ["/a.js", "text/plain", "a()", "a .js"],
  ["/a.js", "text/plain; charset=utf-8", "a()", "a.js .txt"],
  ["/a.png", "image/jpeg", PNG, "a .png"],
  ["/a.bin", "application/x-other", Buffer.alloc(4), "a.bin .data"],
  ["/a.data", "application/x-other", Buffer.alloc(4), "a .data"],
])("%s declared as %s (case %#) gets a file name that suits it", (path, declared, body, file) => {
  expect(fileOf(path, typeOf(declared, body))).toBe(file);
});

test("with nosniff the body does not affect the file name, unless sniffing is forced", () => {
  const file = (mode) => fileOf("/a.png", typeOf("image/jpeg", PNG, mode, [["X-Content-Type-Options", "nosniff"]]));
  expect([file("default"), file("force")]).toEqual(["a.png .jpg", "a .png"]);
});

test("a body that cannot be read still gets a name", () => {
  const unreadable = () => {
    throw new VaultError("input", "too large");
  };
  expect(fileOf("/a.iso", typeOf("", unreadable))).toBe("a.iso .data");
});
