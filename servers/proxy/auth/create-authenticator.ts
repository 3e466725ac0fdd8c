import { createHash, timingSafeEqual } from "node:crypto";
import type { Authentication } from "../modes.ts";
import type { ProxyOptions } from "../options.ts";
import type { Authenticator } from "./authenticator.ts";

export async function createAuthenticator(
  authentication: Authentication,
  warn: ProxyOptions["warn"],
): Promise<Authenticator> {
  if (authentication.kind === "nonanonymous") return { accepts: (user) => user !== "" };
  if (authentication.kind === "singleuser") {
    const expected = digest(authentication.user, authentication.password);
    return { accepts: (user, password) => timingSafeEqual(digest(user, password), expected) };
  }
  const { HtpasswdAuthenticator } = await import("./htpasswd-authenticator.ts");
  return new HtpasswdAuthenticator(authentication.file, warn);
}

/** Hashes have equal length, so the comparison's timing reveals neither which part is wrong nor how long it is. */
function digest(user: string, password: string): Buffer {
  return createHash("sha256")
    .update(JSON.stringify([user, password]))
    .digest();
}
