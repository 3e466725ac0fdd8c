import { type Html, html } from "../../html.ts";
import { ALPHABETS } from "../language/alphabets.ts";

type Row = [form: string, meaning: string, example: string];

const FEATURES: Row[] = [
  ["hKEY=VALUE", "A header", '200:h"Etag"="foo"'],
  ["bVALUE", "The body, and its Content-Length", '200:b"hello"'],
  ["cVALUE", "Content-Type", '200:c"text/json"'],
  ["lVALUE", "Location", '302:l"/p/200"'],
  ["dOFFSET", "Disconnect", "200:b@1m:d50"],
  ["pSECONDS,OFFSET", "Pause; f is for ever, r a random time", "200:b@1m:p120,50"],
  ["iOFFSET,VALUE", "Inject", '200:i9,"oops "'],
  ["r", "No automatic header", '200:b"hello":r'],
];

const VALUES: Row[] = [
  ['"text"', "In either quotes, with escapes such as \\r\\n and \\x00", '200"YAY"'],
  ["<path", "A file in the directory given with -d", "200:b<my/path"],
  ["@size,type", "Random data; a size may end in b, k, m, g or t", "200:b@1t,digits"],
];

export const HELP: Html = html`<section>
<h2>Features</h2>
<p>A spec is <code>code[MESSAGE]</code>, then any features, each after a colon. An offset is a count of bytes from the
start of the response, <code>r</code> for a random one, or <code>a</code> for after the last.</p>
${table(FEATURES)}
</section>
<section>
<h2>Values</h2>
${table(VALUES)}
<p class="quiet">Types: ${Object.keys(ALPHABETS).join(", ")}.</p>
</section>
<section>
<h2>API</h2>
<p><a href="/api/info">/api/info</a> has the version and the settings, and <a href="/api/log">/api/log</a> the log. A POST
to <code>/api/clear_log</code> empties it. The status 800 means that pathod could not do what was asked.</p>
</section>`;

function table(rows: Row[]): Html {
  const lines = rows.map(
    ([form, meaning, example]) => html`<tr><td class="url">${form} <span class="quiet">· ${meaning}</span></td>
<td><a href="/?spec=${encodeURIComponent(example)}"><code>${example}</code></a></td></tr>`,
  );
  return html`<table>${lines}</table>`;
}
