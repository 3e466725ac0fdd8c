// What an ecosystem declares about itself. Every command loads these declarations, so they import no parser and no
// library: the heavy parts are behind the functions at the end.
import type { DataPath } from "../../core/schema-errors.ts";
import type { FetchRules } from "./fetch-rules.ts";
import type { IndexSets } from "./index-set.ts";
import type { ProjectReader } from "./project.ts";
import type { Resolver } from "./resolver.ts";
import type { ServerHooks } from "./server.ts";

export interface Ecosystem {
  /** The `kind` of its entries, its key in `registries`, and the name of its folder. */
  id: string;
  /** The programs that install its packages, as the help and the status page name them. */
  clients: string[];
  /** The type in its package URLs: https://github.com/package-url/purl-spec */
  purlType: string;
  spec: SpecSyntax;
  /** The default for its key in `registries`. Without one it has no such key. */
  registry?: { url: string; description: string };
  /** Its own keys in an entry. The resolver gets their values as `spec.options`. */
  entryKeys?: Record<string, JsonSchema>;
  /** Its own keys in the config. The resolver gets what `read` returns in `options.configKeys`. */
  configKeys?: Record<string, ConfigKey>;
  lockFiles?: {
    /** For people. */
    names: string[];
    /** Which files in a project's folder are its lock files. */
    pattern: RegExp;
    /** The same for subfolders of these names. */
    folders?: Record<string, RegExp>;
  };
  /** What points its clients at the proxy, besides `https_proxy`, `SSL_CERT_FILE` and the like. */
  clientSetup?(proxy: ProxyAddress): ClientSetup;
  /** Whether a file may be of this ecosystem. It only decides whether the resolver is loaded, so say yes in doubt. */
  mayOwn(file: FileStart): boolean;
  /** How to fetch a URL, whoever asks for it: an entry, a miss, a resolver or `serve --online`. */
  fetchRules?(url: URL): FetchRules | undefined;
  http?: HttpRules;
  /** Its own forms of published hashes, by prefix, such as `h1:`. The function returns a file's hash in that form. */
  hashes?: Record<string, (file: string, url: URL) => Promise<string>>;
  /** For index files that must switch together. `mayContain` decides whether `load` is called. */
  indexSets?: { mayContain(url: string): boolean; load(): Promise<IndexSets> };
  /** Whether the proxy asks `ServerHooks.respond` about this URL. It sees every request, so it must be quick. */
  mayRespond?(url: URL): boolean;
  resolver(): Promise<Resolver>;
  /** Separate from the resolver, so that a worker never loads the parsers of lock files. */
  project(): Promise<ProjectReader>;
  server?(): Promise<ServerHooks>;
}

/** How a package is written in one string, such as `left-pad@^1.3`. */
export interface SpecSyntax {
  /** Wide enough for every real name, and no wider than what is safe in a URL's path. */
  name: RegExp;
  /** What stands between the name and the version. */
  separator: RegExp;
  example: string;
  /** A project may name a file or a repository in place of a version, and a miss log then does too. A list may not. */
  versionMayBeUrl?: boolean;
}

/** Draft 7. Its `errorMessage` completes a sentence that starts with the key's name. */
export type JsonSchema = Record<string, unknown> & { description: string; errorMessage: string };

export interface ConfigKey {
  schema: JsonSchema;
  /** Called if the config has the key and its value fits the schema. The result must be plain JSON data. */
  read(value: unknown, reportError: (path: DataPath, message: string) => undefined): unknown;
}

export interface ProxyAddress {
  url: string;
  caFile: string;
  /** The hosts that clients reach directly, separated by commas. Empty for none. */
  noProxy: string;
}

export interface ClientSetup {
  env: Record<string, string>;
  /** Variables, in lower case, that would override `env` if the user had them set. */
  unset?: string[];
}

export interface FileStart {
  url: URL;
  /** These two are empty if the origin has no such file. `head` is its first 4 KiB. */
  mediaType: string;
  head: Buffer;
}

/** These apply to every URL, since a missed URL does not say which ecosystem it belongs to. */
export interface HttpRules {
  /** Response headers that records keep and the proxy sends again, in lower case. */
  keptHeaders?: string[];
  /** If a client's `Accept` names one of these media types, the origin is asked with the given header instead. */
  acceptAliases?: Record<string, string>;
  /** Other URLs that are known to name the same file. The proxy tries them for a URL that has no record. */
  otherSpellings?(url: URL): URL[];
  /** Media types with relative links. A redirect to one is stored as a redirect, so that the links still work. */
  linkingTypes?: string[];
}
