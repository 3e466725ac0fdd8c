import { type SecureContext, TLSSocket } from "node:tls";
import { explain } from "../../../core/error.ts";
import type { ListenerHooks } from "../listener.ts";
import type { Authority } from "./authority.ts";
import { distrustWatcher } from "./distrust.ts";
import { leafContexts } from "./leaf-contexts.ts";

const HOST_NAME = /^[\w.-]{1,253}$/;

export function tlsAcceptor(authority: Authority, warn: (message: string) => void): ListenerHooks["acceptTls"] {
  const contextOf = leafContexts(authority);
  const watch = distrustWatcher(authority.certificateFile, warn);
  const contextFor = (host: string): Promise<SecureContext | undefined> =>
    contextOf(host).catch((error) => void warn(`cannot make a certificate for ${host}: ${explain(error)}`));

  return async (socket, target) => {
    let host = target;
    const secureContext = await contextFor(host);
    if (!secureContext || socket.destroyed) return undefined;
    const secure = new TLSSocket(socket, {
      isServer: true,
      secureContext,
      ALPNProtocols: ["http/1.1", "http/1.0"],
      SNICallback(sent, done) {
        const name = sent.toLowerCase().replace(/\.$/, "");
        if (name === host || !HOST_NAME.test(name)) return done(null, secureContext);
        host = name;
        contextFor(name).then((context) => done(null, context));
      },
    });
    watch(secure, socket.remoteAddress ?? "", () => host);
    return new Promise((resolve) => {
      const fail = (): void => {
        secure.destroy();
        resolve(undefined);
      };
      secure.on("error", fail).once("end", fail).once("close", fail);
      secure.once("secure", () => resolve(secure.off("end", fail)));
    });
  };
}
