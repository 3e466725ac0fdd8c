// `node download.mjs URL` does what `curl -fO URL` does behind a proxy, so that the demo needs only Node and git.
import { writeFile } from "node:fs/promises";
import { get } from "node:http";
import { basename } from "node:path";

const url = new URL(process.argv[2]);
get(process.env.http_proxy, { path: url.href, headers: { host: url.host } }, async (response) => {
  console.log(`${response.statusCode} ${response.statusMessage}`);
  if (response.statusCode === 200) return await writeFile(basename(url.pathname), response);
  process.exitCode = 1;
  response.resume();
});
