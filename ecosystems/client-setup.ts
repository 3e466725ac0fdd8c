import { ECOSYSTEMS } from "./all.ts";
import type { ClientSetup, ProxyAddress } from "./shared/ecosystem.ts";

/** The package managers that `env`, `exec` and the status page set up. */
export const PACKAGE_CLIENTS = ECOSYSTEMS.flatMap(({ clients }) => clients);

/** What all the ecosystems add to the common variables. */
export function packageClientSetup(proxy: ProxyAddress): Required<ClientSetup> {
  const setups = ECOSYSTEMS.flatMap(({ clientSetup }) => clientSetup?.(proxy) ?? []);
  return {
    env: Object.fromEntries(setups.flatMap(({ env }) => Object.entries(env))),
    unset: setups.flatMap(({ unset = [] }) => unset),
  };
}
