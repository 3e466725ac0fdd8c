// Happy Eyeballs (RFC 8305). Node's own version gives up on each address but the last after 250 ms, so a distant host
// that also has an address which we cannot reach never connects. Here the earlier attempts go on, as in curl.
import dns from "node:dns";
import { connect, isIP, type Socket, type SocketConstructorOpts } from "node:net";
import { errorCode } from "../core/error.ts";
import type { Endpoint } from "../core/hosts.ts";

export interface TcpPlan extends Endpoint {
  /** In place of a plain lookup. */
  resolve?(host: string): Promise<dns.LookupAddress[]>;
  /** Ends the attempts. It has no effect once the socket has been returned. */
  signal: AbortSignal;
}

const NEXT_ATTEMPT_MS = 250;
/** These say more about this machine than about the host. */
const NO_ROUTE = ["ENETUNREACH", "EADDRNOTAVAIL", "EAFNOSUPPORT"];

/** The first socket that connects to any of a host's addresses. */
export function connectTcp(
  { host, port, resolve = lookUpAll, signal }: TcpPlan,
  options: SocketConstructorOpts = {},
): Promise<Socket> {
  return new Promise((succeed, fail) => {
    const attempts = new Set<Socket>();
    const errors: Error[] = [];
    let waiting: string[] = [];
    let timer: NodeJS.Timeout | undefined;
    const end = (settle: () => void): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", abort);
      for (const attempt of attempts) attempt.destroy();
      settle();
    };
    const abort = (): void => end(() => fail(signal.reason));
    const tryNext = (): void => {
      clearTimeout(timer);
      const address = waiting.shift();
      if (address === undefined) {
        if (attempts.size === 0)
          end(() => fail(errors.find((error) => !NO_ROUTE.includes(errorCode(error) ?? "")) ?? errors[0]));
        return;
      }
      const socket = connect({ ...options, host: address, port, noDelay: true });
      attempts.add(socket);
      socket.once("connect", () => attempts.delete(socket) && end(() => succeed(socket)));
      socket.on("error", (error) => {
        if (!attempts.delete(socket)) return;
        errors.push(error);
        tryNext();
      });
      timer = setTimeout(tryNext, NEXT_ATTEMPT_MS);
    };
    if (signal.aborted) return abort();
    signal.addEventListener("abort", abort);
    (isIP(host) ? Promise.resolve([{ address: host, family: 0 }]) : resolve(host)).then(
      (found) => {
        waiting = alternateFamilies(found);
        if (!signal.aborted) tryNext();
      },
      (error: unknown) => end(() => fail(error)),
    );
  });
}

function lookUpAll(host: string): Promise<dns.LookupAddress[]> {
  return new Promise((resolve, reject) =>
    dns.lookup(host, { all: true, hints: dns.ADDRCONFIG }, (error, found) => (error ? reject(error) : resolve(found))),
  );
}

/** So that a family that does not work costs one delay, however many addresses it has. */
function alternateFamilies(found: dns.LookupAddress[]): string[] {
  const first = found.filter(({ family }) => family === found[0]?.family);
  const other = found.filter(({ family }) => family !== found[0]?.family);
  return found.flatMap((_, index) => [first[index]?.address ?? [], other[index]?.address ?? []].flat());
}
