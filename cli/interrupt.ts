import { VaultError } from "../core/error.ts";

/** Aborts on SIGINT or SIGTERM, so that work can stop cleanly. A second signal ends the process at once. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  const onSignal = (): void => {
    process.off("SIGINT", onSignal).off("SIGTERM", onSignal);
    controller.abort(new VaultError("interrupted", "interrupted"));
  };
  process.on("SIGINT", onSignal).on("SIGTERM", onSignal);
  return controller.signal;
}
