import { ANY_TYPE } from "../vault/representation.ts";
import { ECOSYSTEMS } from "./all.ts";

const ALIASES = ECOSYSTEMS.flatMap(({ http }) => Object.entries(http?.acceptAliases ?? {}));

/** The header that is used in place of a client's `Accept`, both at the origin and in the records. */
export function normalizeAccept(accept: string | undefined): string {
  const given = accept?.trim() || ANY_TYPE;
  return ALIASES.find(([type]) => given.includes(type))?.[1] ?? given;
}
