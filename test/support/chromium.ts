import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Browser, type BrowserContextOptions, chromium } from "playwright-core";
import { afterAll } from "vitest";
import { afterTest } from "./cleanup.ts";
import { needs } from "./programs.ts";

interface ChromiumOptions
  extends Pick<BrowserContextOptions, "colorScheme" | "viewport" | "javaScriptEnabled" | "recordHar" | "bypassCSP"> {
  /** Everything goes through it, loopback too, and its CA is imported as a user would import it. */
  proxy?: { url: string; caFile: string };
}

const DISABLED_FEATURES = [
  // Work that no page can tell from its absence, and two fifths of the CPU time of a visit.
  "RenderDocument,SpareRendererForSitePerProcess,WebUIOmniboxAimPopup,WebUIOmniboxPopup",
  // This list replaces Playwright's, which keeps the browser from asking for things of its own, and steady to drive.
  "AimEnabled,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PreconnectToSearch,Translate",
  "HttpsFirstBalancedModeAutoEnable,HttpsUpgrades,PaintHolding,ThirdPartyStoragePartitioning",
  "AvoidCorsURLLoaderRestartOnRedirect,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose",
];

/** No name is looked up: those under `.test` lead to loopback, and all others nowhere. */
const FLAGS = [
  "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  "--disable-background-networking",
  "--disable-component-update",
  `--disable-features=${DISABLED_FEATURES.join()}`,
  "--disable-gpu",
  "--disable-quic",
  "--disable-sync",
  "--no-first-run",
];

/** Serves all of a file's pages that need no proxy. Each has a context of its own, so they share no cache or socket. */
let shared: Promise<Browser> | undefined;

afterAll(async () => (await shared)?.close());

/** A page in the Chromium on PATH, closed after the test. `complaints` gathers its console's errors. */
export async function openPage({ proxy, ...options }: ChromiumOptions = {}) {
  if (!proxy) shared ??= launch(needs("chromium"));
  const browser = await (proxy ? launch(needs("chromium"), proxy) : shared!);
  const page = await browser.newPage(options);
  afterTest(() => (proxy ? browser : page.context()).close());
  const complaints: string[] = [];
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  return { page, complaints };
}

function launch(executablePath: string, proxy?: ChromiumOptions["proxy"]): Promise<Browser> {
  // It may outlive the test, and goes with the run's scratch folder.
  const home = mkdtempSync(join(tmpdir(), "chromium-"));
  if (proxy) importAuthority(home, proxy.caFile);
  const route = proxy ? [`--proxy-server=${proxy.url}`, "--proxy-bypass-list=<-loopback>"] : ["--no-proxy-server"];
  return chromium.launch({ executablePath, args: [...FLAGS, ...route], env: { ...process.env, HOME: home } });
}

function importAuthority(home: string, caFile: string): void {
  const certutil = needs("certutil");
  const database = join(home, ".pki/nssdb");
  mkdirSync(database, { recursive: true });
  execFileSync(certutil, ["-d", `sql:${database}`, "-N", "--empty-password"]);
  execFileSync(certutil, ["-d", `sql:${database}`, "-A", "-t", "C,,", "-n", "url-vault", "-i", caFile]);
}
