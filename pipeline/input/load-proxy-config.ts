import type { HostPattern } from "../../core/hosts.ts";
import { type DataPath, listOf } from "../../core/schema-errors.ts";
import { expandPath, expandSecret } from "./expand-variables.ts";
import { openConfig, readDestination } from "./load-config.ts";
import { Problems } from "./problems.ts";
import { readHosts } from "./read-values.ts";

/** How a value is expanded: only `$VAR` if it contains a password, or like any path in the config. */
export type Expansion = "secret" | "path";

/** One value of a key of the `serve:` block. */
export interface BlockValue {
  text: string;
  /** Reports an error at the value's line. */
  refuse(message: string): void;
}

export interface ProxyConfig {
  root: string;
  denyHosts: HostPattern[];
  /** The values of a key of the block. Only a key that is asked for needs its variables to be set. */
  valuesOf(key: string, expansion?: Expansion): BlockValue[];
  problems: Problems;
}

/** Reads the `serve:` block and some other keys. This works even if lists are missing or other keys are invalid. */
export function loadProxyConfig(file: string, others: readonly ("destination_dir" | "deny_hosts")[]): ProxyConfig {
  const problems = new Problems();
  const source = openConfig(file, problems, ["serve", ...others]);
  const { written, location } = source;
  const root = others.includes("destination_dir") ? readDestination(source) : "";
  const denyHosts = readHosts("deny_hosts", written.deny_hosts, location);
  problems.throwIfAny();

  function valuesOf(key: string, expansion?: Expansion): BlockValue[] {
    return listOf(written.serve?.[key]).flatMap((value, index) => {
      const path: DataPath = ["serve", key, index];
      const expand = expansion === "path" ? expandPath : expandSecret;
      const text = expansion ? expand(String(value), location, path) : String(value);
      return text === undefined ? [] : [{ text, refuse: (message) => location.error(path, message) }];
    });
  }
  return { root, denyHosts, valuesOf, problems };
}
