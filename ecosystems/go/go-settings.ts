// How the go command is set up on the offline side: https://go.dev/ref/mod#environment-variables
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { readInputText } from "../../core/input-file.ts";
import { parseUrl } from "../../core/url.ts";
import { PUBLIC_DATABASE } from "./checksum-database.ts";

export interface GoSettings {
  /** The first proxy in GOPROXY. Undefined means Go's default. */
  proxy: string | undefined;
  /** GOFLAGS, word by word. */
  flags: string[];
  /** GOWORK. */
  workspace: string;
  /**
   * GOSUMDB, or undefined if that is `off`. If it has a URL, Go reaches it directly and not through the module proxy.
   */
  database: { name: string; url?: string } | undefined;
  isProxied(path: string): boolean;
  isChecked(path: string): boolean;
}

/** Undefined if Go uses no proxy on the network. */
export function readGoSettings(env: NodeJS.ProcessEnv): GoSettings | undefined {
  const saved = savedSettings(env);
  const get = (name: string): string => (env[name] || saved.get(name) || "").trim();
  const first = get("GOPROXY")
    .split(/[\s,|]+/)
    .find(Boolean);
  if (first && /^(?:direct$|off$|file:)/.test(first)) return undefined;
  const [key, url] = get("GOSUMDB").split(/\s+/);
  return {
    proxy: first && baseUrl(first),
    flags: get("GOFLAGS").split(/\s+/),
    workspace: get("GOWORK"),
    database: key === "off" ? undefined : { name: key?.split("+")[0] || PUBLIC_DATABASE, url: url && baseUrl(url) },
    isProxied: (path) => !matchesPrefix(get("GONOPROXY") || get("GOPRIVATE"), path),
    isChecked: (path) => !matchesPrefix(get("GONOSUMDB") || get("GOPRIVATE"), path),
  };
}

/** What `go env -w` has written. */
function savedSettings(env: NodeJS.ProcessEnv): Map<string, string> {
  const home = env.HOME ?? homedir();
  const bySystem: Record<string, string | undefined> = {
    darwin: join(home, "Library/Application Support"),
    win32: env.APPDATA,
  };
  const folder = bySystem[process.platform] ?? (env.XDG_CONFIG_HOME || join(home, ".config"));
  const file = env.GOENV || join(folder, "go/env");
  const text = file !== "off" && existsSync(file) ? readInputText(file) : "";
  return new Map([...text.matchAll(/^(\w+)=(.*)$/gm)].map(([, name = "", value = ""]) => [name, value]));
}

/** Without credentials, since it goes into the miss log. */
function baseUrl(text: string): string {
  return parseUrl("url", text.includes("://") ? text : `https://${text}`).href.replace(/\/?$/, "/");
}

/** Each pattern is matched against the leading elements of the path, by the rules of Go's `path.Match`. */
function matchesPrefix(patterns: string, path: string): boolean {
  const wildcards: Record<string, string> = { "*": "[^/]*", "?": "[^/]", ".": "\\." };
  return patterns.split(",").some((written) => {
    const pattern = written.trim().replace(/\/$/, "");
    const source = pattern.replace(/\[[^\]]+\]|\\\W|\W/g, (part) => wildcards[part] ?? part.replace(/^.$/, "\\$&"));
    try {
      return pattern !== "" && new RegExp(`^${source}(?:/|$)`).test(path);
    } catch {
      // Go ignores a malformed pattern too.
      return false;
    }
  });
}
