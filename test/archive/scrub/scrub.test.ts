import fc from "fast-check";
import iconv from "iconv-lite";
import { parse } from "parse5";
import { SaxesParser } from "saxes";
import { describe, expect, test } from "vitest";
import { DEFAULT_SCRUB, parseScrubOptions } from "../../../archive/scrub/options.ts";
import { scrub, scrubbedType } from "../../../archive/scrub/scrub.ts";

const remap = ({ url, fallback }) =>
  url.pathname.includes("gone") ? (fallback ? "fallback" : undefined) : `local${url.pathname}`;
function documentOf(body, headers = {}, path = "/p") {
  const all = { "content-type": "text/html", ...headers };
  return { url: new URL(path, "http://site.test"), body, header: (name) => all[name] };
}
const run = (body, options = "defaults", headers = {}, path = "/p") =>
  scrub(documentOf(body, headers, path), parseScrubOptions(options), remap).toString();
const bodyOf = (page, options) => /<body>(.*)<\/body>/s.exec(run(`<body>${page}`, options))[1];

describe("options", () => {
  test("later options win, and a wrong one is named", () => {
    expect(parseScrubOptions("defaults")).toEqual(DEFAULT_SCRUB);
    expect(parseScrubOptions("/all_refs,+jumps,+all_dyns,-scripts")).toMatchObject({
      jumps: "id",
      reqs: "closed",
      tracking: true,
      scripts: false,
    });
    for (const wrong of ["*scripts", "+script", "jumps", ""]) {
      expect(() => parseScrubOptions(wrong)).toThrow(`no option "${wrong}"`);
    }
  });

  test.each([
    ["+", "http://site.test/a", "http://site.test/gone"],
    ["-", "javascript:void(0)", "data:,"],
    ["*", "local/a", "http://site.test/gone"],
    ["/", "local/a", "data:,"],
    ["&", "local/a", "fallback"],
  ])("the mode %s maps stored and missing targets", (sign, held, missing) => {
    expect(bodyOf('<a href=a></a><a href="#x"></a><img src=gone>', `${sign}all_refs`)).toBe(
      `<a href="${held}"></a><a href="#x"></a><img src="${missing}">`,
    );
  });

  test.each([
    ["scripts", "<script>mark</script>"],
    ["scripts", "<p onclick=mark>"],
    ["scripts", "<a href=' java\tscript:mark'>"],
    ["styles", "<style>mark{}</style><p style=mark><link rel=stylesheet href=mark>"],
    ["iframes", "<iframe src=mark></iframe><embed src=mark><object data=mark>"],
    ["iepragmas", "<!--[if IE]>mark<![endif]-->"],
    ["prefetches", "<link rel=preconnect href=//mark.test/mark>"],
    ["tracking", "<a ping=mark>"],
    ["navigations", "<meta http-equiv=refresh content='0;mark'>"],
  ])("%s keeps or removes %s", (option, page) => {
    expect(run(page, `+${option}`)).toContain("mark");
    expect(run(page, `-${option}`)).not.toContain("mark");
  });

  test("headers and the fallback icon are inlined on request", () => {
    const headers = { link: "</s>; rel=stylesheet" };
    expect(run("", "defaults", headers)).toContain('href="local/favicon.ico"><link href="local/s" rel="stylesheet">');
    expect(run("", "-inline_headers,-inline_fallback_icon", headers)).not.toContain("<link");
  });

  test("noscript is unwrapped, and removals are reported, unless that is turned off", () => {
    const page = "<noscript><b>x</b></noscript><script></script>";
    expect(bodyOf(page)).toBe("<b>x</b><!-- url-vault removed: script -->");
    expect(bodyOf(page, "-interpret_noscript,-verbose")).toBe("<noscript><b>x</b></noscript>");
  });

  test("the policy is as strict as the options allow", () => {
    expect(run("")).toContain("script-src 'none'; default-src 'self'");
    expect(run("", "*reqs")).toContain(`"script-src 'none'"`);
    expect(run("", "+scripts")).not.toContain("Content-Security-Policy");
  });

  test("formatting never changes preformatted text or joins words", () => {
    const page = "<ul><li>a  <b>b</b>c</li><li><pre>\n\n x  <i>y</i>\n</pre></li></ul>";
    const pre = "<pre>\n\n x  <i>y</i>\n</pre>";
    expect(bodyOf(page)).toBe(page);
    expect(bodyOf(page, "-whitespace")).toBe(page.replace("a  ", "a "));
    expect(bodyOf(page, "+pretty")).toMatch(/\n {6}<li>\n {8}a\n {8}<b>b<\/b>c\n/);
    expect(bodyOf(page, "+pretty")).toContain(pre);
    expect(bodyOf(page, "+debug")).toMatch(/<\/b>\n +c/);
    expect(run(page, "-optional_tags")).toContain(`<ul><li>a  <b>b</b>c<li>${pre}</ul>`);
  });
});

describe("pages", () => {
  test("a rewritten link loses its integrity and crossorigin, and base its URL", () => {
    expect(bodyOf("<base href=/e/ target=t><link rel=stylesheet href=s integrity=x crossorigin>")).toBe(
      '<base target="t"><link rel="stylesheet" href="local/e/s">',
    );
  });

  test.each([
    ["Shift_JIS", "日本語", "header"],
    ["Shift_JIS", "日本語", "meta"],
    ["windows-1252", "“é€”", "header"],
    ["windows-1252", "“é€”", "http-equiv"],
    ["windows-1252", "“é€”", "nothing"],
    ["utf-16le", "日本語", "mark"],
    ["utf-8", "日本語", "mark"],
  ])("%s with %s, declared by %s, becomes UTF-8 and declares it", (charset, text, by) => {
    const heads = {
      meta: `<!-- <meta charset=koi8-r> --><meta charset=${charset}>`,
      "http-equiv": `<meta http-equiv=Content-Type content="text/html; charset=${charset}">`,
    };
    const body = iconv.encode(`${heads[by] ?? ""}<p>${text}`, charset, { addBOM: by === "mark" });
    const label = { header: `; charset=${charset}`, mark: "; charset=koi8-r" }[by] ?? "";
    const result = run(body, "defaults", { "content-type": `text/html${label}` });
    expect(result).toContain(`<body><p>${text}</p>`);
    expect(result.match(/<meta [^>]*charset[^>]*>/g)).toEqual(['<meta charset="utf-8">']);
  });

  test.each(["", "<!DOCTYPE html>", "<!DOCTYPE x>", '<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Frameset//EN" "x">'])(
    "the doctype %j keeps its rendering mode",
    (doctype) => expect(parse(run(doctype)).mode).toBe(parse(doctype).mode),
  );

  test.each(["<div>", "<b>", "<template>", "<table><td>", "<svg><g>"])("nesting %s deeply loses no text", (tag) => {
    expect(run(`${tag.repeat(10_000)}deep`)).toContain("deep");
  });

  test("the content of a data: URL is scrubbed", () => {
    const [, payload] = /base64,([^"]*)/.exec(run('<iframe src="data:text/html,<p onclick=x>hi<img src=/a>">'));
    expect(Buffer.from(payload, "base64").toString()).toContain('<p>hi<img src="local/a">');
  });
});

describe("other types", () => {
  const SVG = 'xmlns="http://www.w3.org/2000/svg"';
  const as = (type, body, path) => run(body, "-verbose", { "content-type": type }, path);

  test("SVG stays well-formed, with its entities and without its scripts", () => {
    const result = as(
      "image/svg+xml",
      `<?xml-stylesheet href="s"?><?xml-stylesheet type="text/xsl" href="evil"?><!DOCTYPE svg [<!ENTITY ns "http://www.w3.org/2000/svg">]>
      <svg xmlns="&ns;" xmlns:s="&ns;" viewBox="0 0 1 1" onload="evil"><s:script>evil</s:script><!-- a - b -->
      <style>a > b { &amp; c { fill: url(f) } }</style><a><set attributeName="href" to="evil"/></a><text>&lt;&nbsp;</text></svg>`,
    );
    new SaxesParser({ xmlns: true }).write(result).close();
    expect(result).not.toContain("evil");
    for (const kept of [SVG, "viewBox", '<?xml-stylesheet href="local/s"?>', 'url("local/f")', "&lt;\u00a0"]) {
      expect(result).toContain(kept);
    }
  });

  test("deep XML does not overflow the stack", () => {
    expect(as("image/svg+xml", `<svg>${"<g>".repeat(20_000)}deep${"</g>".repeat(20_000)}</svg>`)).toContain("deep");
  });

  test.each([
    ["image/png", "<html><script>evil</script>"],
    ["text/plain", `<svg ${SVG} onload="evil"/>`],
    [undefined, "<!DOCTYPE html><p onclick=evil>"],
    ["text/html", "GIF89a<img src=x onerror=evil>"],
    ["application/xhtml+xml", '<html xmlns="http://www.w3.org/1999/xhtml"><script>evil</script></html>'],
    ["text/xml", '<a xmlns:h="http://www.w3.org/1999/xhtm&#108;"><h:script>evil</h:script></a>'],
    ["application/javascript", "evil()"],
  ])("%s that contains %s runs nothing", (type, body) => expect(as(type, Buffer.from(body))).not.toContain("evil"));

  test("a style sheet is also detected by its name, and cannot be read as a page", () => {
    expect(as("text/plain", "@import 'a';", "/s.css")).toBe('@import "local/a";');
    expect(as("text/css", "<p><script>x</script>")).not.toMatch(/<[a-z]/);
  });

  test.each([
    ["image/png", Buffer.from("89504e470d0a1a0a00", "hex")],
    ["text/html", Buffer.from("89504e470d0a1a0a00", "hex")],
    ["application/xml", Buffer.from("<project><script>data</script></project>")],
    ["application/x-thing", Buffer.from([0, 1, 2])],
  ])("inert content sent as %s is left alone", (type, body) => {
    const document = documentOf(body, { "content-type": type });
    expect(scrub(document, DEFAULT_SCRUB, remap)).toBe(body);
    expect(scrubbedType(document)).toBeUndefined();
    expect(scrub(document, parseScrubOptions("-unknown,-verbose"), remap)).toBe(type.endsWith("thing") ? "" : body);
  });
});

describe("a second parse", () => {
  const CONTEXTS =
    `svg math mtext mglyph foreignObject desc title style noscript noembed noframes xmp textarea iframe table
    select option form template p a annotation-xml plaintext h:style`.split(/\s+/);
  const PIECES = [
    ...CONTEXTS.flatMap((name) => [`<${name}>`, `</${name}>`]),
    ...`<!--|-->|<![CDATA[|]]>|<p title="|">|&lt;|<style/>|<script>x</script>|<img src=//out.test/x onerror=x>
      |&lt;img src=//out.test/x onerror=x&gt;|<image href="//out.test/x" src="//out.test/x"/>|<a href="javascript:x">
      |<feImage xlink:href="//out.test/x"/>|*{background:url(//out.test/x)}|*{background:&#117;rl(//out.test/x)}
      |<iframe srcdoc="<script>x</script>">|<set attributeName="href" to="javascript:x"/>|<base href="//out.test/">
      |<meta http-equiv="refresh" content="0;//out.test/">|<body onload="x" background="//out.test/x">`.split(/\s*\|/),
  ];

  function faultsIn(node, scriptingEnabled) {
    const faults = node.tagName === "script" ? ["script"] : [];
    for (const { name, value } of node.attrs ?? []) {
      if (name === "srcdoc") faults.push(...faultsIn(parse(value, { scriptingEnabled }), scriptingEnabled));
      const isLink =
        { to: node.tagName === "set", content: node.tagName === "meta" }[name] ?? /^(href|src|background)$/.test(name);
      if (name.startsWith("on") || (isLink && /^(0;)?\/\/out|^http|^javascript:x/.test(value))) faults.push(name);
    }
    const children = (node.content ?? node).childNodes ?? [];
    const css = node.tagName === "style" ? children.map((child) => child.value ?? "").join("") : "";
    if (/(^|[{}])\*\{background:url\(\/\/out/.test(css.replace(/".*/s, ""))) faults.push("css");
    return [...faults, ...children.flatMap((child) => faultsIn(child, scriptingEnabled))];
  }

  test("finds no script, handler or unmapped link in scrubbed markup", () => {
    const pages = fc.array(fc.constantFrom(...PIECES), { maxLength: 16, size: "max" }).map((parts) => parts.join(""));
    const types = fc.constantFrom("text/html", "text/html", "image/svg+xml");
    const options = fc.constantFrom("defaults", "-interpret_noscript", "+pretty,-optional_tags");
    let hostile = 0;
    fc.assert(
      fc.property(pages, types, options, fc.boolean(), (page, type, option, scriptingEnabled) => {
        const faults = (text) => faultsIn(parse(text, { scriptingEnabled }), scriptingEnabled);
        if (faults(page).length > 0) hostile++;
        expect(faults(run(page, option, { "content-type": type }))).toEqual([]);
      }),
      { seed: 1, numRuns: 3000 },
    );
    expect(hostile).toBeGreaterThan(1000);
  });
});
