import { VaultError } from "../core/error.ts";

/** Aborts on SIGINT, SIGTERM or SIGHUP, so that work can stop cleanly. A second SIGINT or SIGTERM ends the process. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  const onSignal = (): void => {
    // SIGHUP stays handled: when a terminal closes, both the shell and the system send it.
    process.off("SIGINT", onSignal).off("SIGTERM", onSignal);
    controller.abort(new VaultError("interrupted", "interrupted"));
  };
  process.on("SIGINT", onSignal).on("SIGTERM", onSignal).on("SIGHUP", onSignal);
  return controller.signal;
}
