import fc from "fast-check";
import { expect, test } from "vitest";
import { rewriteCss } from "../../../archive/links/css.ts";
import { decodeDocument } from "../../../archive/links/decode-document.ts";

const moved = (css) => rewriteCss(css, (written) => `/m/${written}`);
const kept = (css, layout?) => rewriteCss(css, (written) => written, layout);

function linksOf(css) {
  const links = [];
  rewriteCss(css, (written, expects) => void links.push(`${written} ${expects}`));
  return links;
}

test.each([
  ["a{b:url(x)}", 'a{b:url("/m/x")}'],
  ["b: URL( 'x' ) /* url(y) */", 'b: URL( "/m/x" ) /* url(y) */'],
  ["b:\\75 r\\6c( x/*);c:url(y)", 'b:url("/m/x/*");c:url("/m/y")'],
  ['b:\\55 \\52 \\4c ( "x")', 'b:\\55 \\52 \\4c ( "/m/x")'],
  ["b:url(\\78 \\)y)", 'b:url("/m/x)y")'],
  ["b:url(x", 'b:url("/m/x")'],
  ["@import'x' print;@\\69mport url(y);", '@import"/m/x" print;@\\69mport url("/m/y");'],
  ['b:image-set("x" 1x type("a/b"),url(y) 2x)', 'b:image-set("/m/x" 1x type("a/b"),url("/m/y") 2x)'],
  ['b:-webkit-image-set("x" 1x);c:src("y")', 'b:-webkit-image-set("/m/x" 1x);c:src("/m/y")'],
  ["--a:url(x);--b:{c:url(y)}", '--a:url("/m/x");--b:{c:url("/m/y")}'],
  ['b:image-set(var(--a) 1x);--a:"x"', 'b:image-set("/m/x" 1x);--a:"x"'],
  ['b:image-set(var(--a,"x") 1x)', 'b:image-set("/m/x" 1x)'],
  ['b:image-set(var(--far) 1x,if(else:"x") 2x)', 'b:image-set("data:," 1x,"data:," 2x)'],
  ["a{b:@namespace url(x)}", 'a{b:@namespace url("/m/x")}'],
  ["\ufeff\ufeffurl(/*){}a{b:url(x)}", 'url("/m//*"){}a{b:url("/m/x")}'],
])("the links in %j are rewritten", (css, result) => {
  expect(moved(css)).toBe(result);
});

test.each([
  '@namespace url(x);@namespace svg url("y");@namespace a "z";',
  'a{fill:url(#id);b:url("#id");c:url()}',
  'a::after{content:"url(x)";b:myurl(x);c:\\\\75rl(x)}',
  "a{b:image-set(linear-gradient(var(--a),red) 1x)}",
])("%j has no link, and stays as it is", (css) => {
  expect(moved(css)).toBe(css);
});

test("a link's context gives the expected kind of its target", () => {
  const css = '@import url("a");@font-face{src:local("n"),url(b) format("woff"),url(c)}p{background:url(d)}';
  expect(linksOf(css)).toEqual(["a css", "b font", "c font", "d image"]);
});

test("a disabled link becomes an empty data: URL", () => {
  expect(rewriteCss('@import "a";p{b:url(b)}', () => undefined)).toBe('@import "data:text/css,";p{b:url("data:,")}');
});

test("neither the text nor a new URL can end a string or the style element", () => {
  const css = rewriteCss('/*</STYLE>*/a{b:"</style>";c:url(x)}', () => '"\n\\</style>');
  expect(css).not.toMatch(/<\/style/i);
  expect(linksOf(css)).toEqual(['"\n\\</style> image']);
});

test("a style sheet is decoded by its byte-order mark, header or @charset, and then declares UTF-8", () => {
  const read = (body, type?) =>
    kept(decodeDocument({ url: new URL("http://a.test"), body, header: () => type }, "css"));
  const bytes = (text) => Buffer.from(text, "latin1");
  expect(read(bytes('@charset "shift_jis";\x93\xfa{}'))).toBe('@charset "utf-8";日{}');
  expect(read(bytes('@charset "shift_jis";\x80{}'), "text/css;charset=windows-1252")).toBe('@charset "utf-8";€{}');
  expect(read(Buffer.from("\ufeff日{}", "utf16le"), "text/css;charset=windows-1252")).toBe("日{}");
});

test("white space is collapsed or indented on request, but not in strings", () => {
  const css = 'a  b{c:  "d  e";f:g}';
  expect(kept(css, { whitespace: false })).toBe('a b{c: "d  e";f:g}');
  expect(kept(css, { whitespace: false, indent: true })).toBe('a b{\n  c: "d  e";\n  f:g\n}');
});

test("whatever the text, the result has no link that was not visited", () => {
  const words = ["url(", "\\75rl(", "image-set(", "var(", "--a", "@import", "@namespace", "x", "/*", "*/", "</style"];
  const piece = fc.constantFrom(...words, ..."\"'\\(){};:, \n\0");
  const property = fc.property(fc.array(piece, { maxLength: 14 }), fc.boolean(), (pieces, indent) => {
    const result = rewriteCss(pieces.join(""), () => "seen", { indent });
    for (const link of linksOf(result)) expect(link).toMatch(/^(seen|data:)/);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
