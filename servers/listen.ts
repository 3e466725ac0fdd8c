import { once } from "node:events";
import { type AddressInfo, isIPv6, type Server } from "node:net";
import { errorCode, explain, VaultError } from "../core/error.ts";
import { reachedAt } from "../core/hosts.ts";

const LISTEN_ERRORS: Record<string, [what: string, hint: string]> = {
  EADDRINUSE: ["the port is in use", "Stop the program that uses it, or choose another port."],
  EACCES: ["not permitted", "Choose a port above 1023."],
  EADDRNOTAVAIL: ["this machine has no such address", "Choose one of its addresses, or 0.0.0.0 for all."],
  ENOTFOUND: ["no such host", "Choose an address of this machine."],
};

/** Starts listening, and returns the `http://host:port` at which this machine reaches the server. */
export async function listen(server: Server, host: string, port: number): Promise<string> {
  try {
    await once(server.listen({ host, port, backlog: 4096 }), "listening");
  } catch (error) {
    const [what, hint] = LISTEN_ERRORS[errorCode(error) ?? ""] ?? [explain(error)];
    throw new VaultError("failed", `cannot listen on ${host}:${port}: ${what}`, { hint, cause: error });
  }
  const bound = server.address() as AddressInfo;
  const address = reachedAt(bound.address);
  return `http://${isIPv6(address) ? `[${address}]` : address}:${bound.port}`;
}
