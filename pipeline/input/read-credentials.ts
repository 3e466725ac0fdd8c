// No message here may contain a header's name or value, because either could be a misplaced secret.
import { parseHostPattern } from "../../core/hosts.ts";
import type { DataPath } from "../../core/schema-errors.ts";
import type { HostCredentials } from "../../net/settings.ts";
import { expandVariables, readVariable } from "./expand-variables.ts";
import type { InputLocation } from "./problems.ts";

export interface WrittenCredential {
  host: string;
  token_env?: string;
  headers?: Record<string, string>;
}

// RFC 9110, sections 5.1 and 5.5.
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[\t -~]+$/;
const TRANSFER_HEADER =
  /^(host|connection|keep-alive|upgrade|expect|te|content-length|transfer-encoding|accept-encoding|range|if-.*)$/;

export function readCredentials(written: WrittenCredential[], location: InputLocation): HostCredentials[] {
  return written.flatMap((credential, index) => {
    const path = ["credentials", index];
    const headers = readHeaders(credential, location, path);
    const host = parseHostPattern(credential.host);
    if (host && host.host !== "*") return [{ host, headers }];
    const message = host
      ? "the host * would send these credentials to everyone. Name the host."
      : "host must be a name such as example.org or example.org:8443, without a scheme or a path";
    return location.error([...path, "host"], message) ?? [];
  });
}

function readHeaders({ token_env, headers = {} }: WrittenCredential, location: InputLocation, path: DataPath) {
  const result = new Map<string, string>();
  const add = (name: string, value: string | undefined, at: DataPath) => {
    if (result.has(name)) location.error(at, "this header is already set for the host. Remove one.");
    // A token read from a file often keeps its line end.
    const trimmed = value?.trim();
    if (trimmed !== undefined && !HEADER_VALUE.test(trimmed)) {
      location.error(
        at,
        "the header's value is empty, or has a line break or a non-ASCII character. Check its variables.",
      );
    }
    result.set(name, trimmed ?? "");
  };
  if (token_env !== undefined) {
    const at = [...path, "token_env"];
    const token = readVariable(token_env, location, at)?.trim();
    add("authorization", token && `Bearer ${token}`, at);
  } else if (Object.keys(headers).length === 0) location.error(path, "this host has no token_env or headers. Add one.");
  for (const [written, text] of Object.entries(headers)) {
    const [name, at] = [written.toLowerCase(), [...path, "headers", written]];
    if (!HEADER_NAME.test(written))
      location.error(at, "this header's name is not valid. Use letters, digits and dashes.");
    else if (TRANSFER_HEADER.test(name)) location.error(at, "url-vault sets this header itself. Remove it.");
    else add(name, expandVariables(text, location, at), at);
  }
  return Object.fromEntries(result);
}
