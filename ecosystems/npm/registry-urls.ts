// The URLs of a registry, and which registry a URL belongs to. A registry is a base URL with a final slash.
import semver from "semver";
import { percentDecode } from "../../core/url.ts";

export const NPM_REGISTRY = "https://registry.npmjs.org/";
/** Yarn's default: the same packages under another name. */
export const YARN_REGISTRY = "https://registry.yarnpkg.com/";

export interface Registries {
  default: string;
  /** By `@scope`. */
  scopes: Record<string, string>;
}

const MAX_NAME_LENGTH = 214;
/** npm allows only characters that need no escape in a URL. Old packages have capitals and punctuation. */
const NAME = /^(?:@[\w.!~*'()-]+\/)?(?!\.\.?$)[\w.!~*'()-]+$/;

export function isPackageName(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && NAME.test(name);
}

export function scopeOf(name: string): string | undefined {
  return name.startsWith("@") ? name.split("/")[0] : undefined;
}

export function registryFor(name: string, registries: Registries): string {
  return registries.scopes[scopeOf(name) ?? ""] ?? registries.default;
}

export function packumentUrl(registry: string, name: string): string {
  return registry + name.replace("/", "%2f");
}

/** Where pnpm and Yarn 2+ look when their lock file has no URL. */
export function defaultTarballUrl(registry: string, name: string, version: string): string {
  return `${registry}${name}/-/${name.split("/").at(-1)}-${version}.tgz`;
}

/** To npm, its own registry's host in a tarball's URL means "the configured registry" (`replace-registry-host`). */
export function onRegistry(tarball: string, registry: string): string {
  const url = URL.parse(tarball);
  if (url?.hostname !== new URL(NPM_REGISTRY).hostname) return tarball;
  const { origin, pathname } = new URL(registry);
  return (url.pathname.startsWith(pathname) ? origin + url.pathname : registry + url.pathname.slice(1)) + url.search;
}

/** The registry in which `url` is the path `name`, with a scope's slash escaped or not. */
export function registryOf(url: URL, name: string): string | undefined {
  const segments = url.pathname.replace(/\/$/, "").split("/");
  const count = [1, 2].find((last) => percentDecode(segments.slice(-last).join("/")).toString() === name);
  return count === undefined ? undefined : `${url.origin}${segments.slice(0, -count).join("/")}/`;
}

/** Reads `REGISTRY/NAME/-/NAME-VERSION.tgz`. Some registries repeat the scope after the dash. */
export function parseTarballUrl(url: URL): { registry: string; name: string; version: string } | undefined {
  const dash = url.pathname.lastIndexOf("/-/");
  if (dash < 0 || !url.pathname.endsWith(".tgz")) return undefined;
  const folder = url.pathname.slice(0, dash);
  const [scope = "", base = ""] = percentDecode(folder).toString().split("/").slice(-2);
  const name = scope.startsWith("@") ? `${scope}/${base}` : base;
  const file = percentDecode(url.pathname).toString().split("/").at(-1) ?? "";
  const version = file.slice(base.length + 1, -".tgz".length);
  if (!isPackageName(name) || !file.startsWith(`${base}-`) || !semver.valid(version, true)) return undefined;
  const registry = registryOf(new URL(url.origin + folder), name);
  return registry === undefined ? undefined : { registry, name, version };
}
