import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { type BrowserContextOptions, chromium } from "playwright-core";
import { afterTest } from "./cleanup.ts";
import { needs } from "./programs.ts";
import { tempDir } from "./temp.ts";

interface ChromiumOptions
  extends Pick<BrowserContextOptions, "colorScheme" | "viewport" | "javaScriptEnabled" | "recordHar" | "bypassCSP"> {
  /** Everything goes through it, loopback too, and its CA is imported as a user would import it. */
  proxy?: { url: string; caFile: string };
}

/** No name is looked up: those under `.test` lead to loopback, and all others nowhere. */
const FLAGS = [
  "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-gpu",
  "--disable-quic",
  "--disable-sync",
  "--no-first-run",
];

/** A page in the Chromium on PATH, closed after the test. `complaints` gathers its console's errors. */
export async function openPage({ proxy, ...options }: ChromiumOptions = {}) {
  const executablePath = needs("chromium");
  const home = tempDir();
  if (proxy) importAuthority(home, proxy.caFile);
  const route = proxy ? [`--proxy-server=${proxy.url}`, "--proxy-bypass-list=<-loopback>"] : ["--no-proxy-server"];
  const env = { ...process.env, HOME: home };
  const browser = await chromium.launch({ executablePath, args: [...FLAGS, ...route], env });
  afterTest(() => browser.close());
  const page = await browser.newPage(options);
  const complaints: string[] = [];
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  return { page, complaints };
}

function importAuthority(home: string, caFile: string): void {
  const certutil = needs("certutil");
  const database = join(home, ".pki/nssdb");
  mkdirSync(database, { recursive: true });
  execFileSync(certutil, ["-d", `sql:${database}`, "-N", "--empty-password"]);
  execFileSync(certutil, ["-d", `sql:${database}`, "-A", "-t", "C,,", "-n", "url-vault", "-i", caFile]);
}
