import { VaultError } from "../../core/error.ts";
import { formatCount } from "../../core/units.ts";
import type { Anchor } from "./choose-spec.ts";
import { type Crafted, craftResponse } from "./language/craft.ts";
import type { CraftOptions } from "./language/options.ts";
import { parseResponse } from "./language/parse.ts";
import type { Log } from "./log.ts";

/** What the connections of one pathod share. */
export interface Service extends CraftOptions {
  anchors: readonly Anchor[];
  sizeLimit?: number;
  timeoutMs: number;
  isTls: boolean;
  log: Log;
}

/** An error thrown here is sent to the client with status 800. */
export function prepare(spec: string, service: Service, isHead = false): { code: number; message: Crafted } {
  const parsed = parseResponse(spec);
  const message = craftResponse(parsed, service, isHead);
  const { sizeLimit = Number.POSITIVE_INFINITY } = service;
  if (message.size > sizeLimit) {
    const [size, limit] = [message.size, sizeLimit].map((bytes) => formatCount(bytes, "byte"));
    throw new VaultError("input", `the response has ${size}, over the limit of ${limit}`);
  }
  return { code: parsed.code, message };
}
