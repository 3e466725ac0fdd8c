// Invariant 6: where a URL that the operator did not write may lead.
import ipaddr from "ipaddr.js";
import { VaultError } from "../core/error.ts";
import { type Endpoint, matchesAnyHost } from "../core/hosts.ts";
import type { NetSettings } from "./settings.ts";

/** Anything but a public unicast address: loopback, private, link-local, shared, multicast, reserved. */
export function isPrivateAddress(address: string): boolean {
  if (!ipaddr.isValid(address)) return true;
  const parsed = ipaddr.process(address);
  const bytes = parsed.toByteArray();
  // 64:ff9b::/96 is how an IPv6-only network reaches any IPv4 address, so the address inside decides.
  if (parsed.range() === "rfc6052" && bytes.slice(4, 12).every((byte) => byte === 0)) {
    return isPrivateAddress(bytes.slice(12).join("."));
  }
  // Of IPv6, only 2000::/3 is public. That rules out the old `::a.b.c.d` form too.
  return parsed.range() !== "unicast" || (parsed.kind() === "ipv6" && ((bytes[0] as number) & 0xe0) !== 0x20);
}

/** Whether the operator has named this host and port, so that it may be reached at a private address. */
export function isNamedByOperator(
  endpoint: Endpoint,
  settings: Pick<NetSettings, "allowHosts" | "listedHosts">,
): boolean {
  return matchesAnyHost(settings.allowHosts, endpoint) || matchesAnyHost(settings.listedHosts, endpoint);
}

/** Throws if any address is private, since a name with both kinds could resolve to either. */
export function checkAddresses(host: string, addresses: readonly string[]): void {
  const found = addresses.find(isPrivateAddress);
  if (found === undefined) return;
  throw new VaultError("refused", found === host ? "a private address" : `${host} is ${found}, a private address`, {
    hint: `To allow it, add ${host} to allow_hosts.`,
  });
}
