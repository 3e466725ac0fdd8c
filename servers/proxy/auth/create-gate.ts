import { createHash, timingSafeEqual } from "node:crypto";
import type { Authentication } from "../modes.ts";
import type { ProxyOptions } from "../options.ts";
import type { Gate } from "./gate.ts";

export async function createGate(authentication: Authentication, warn: ProxyOptions["warn"]): Promise<Gate> {
  if (authentication.kind === "nonanonymous") return { admits: (user) => user !== "" };
  if (authentication.kind === "singleuser") {
    const wanted = digest(authentication.user, authentication.password);
    return { admits: (user, password) => timingSafeEqual(digest(user, password), wanted) };
  }
  const { HtpasswdGate } = await import("./htpasswd-gate.ts");
  return new HtpasswdGate(authentication.file, warn);
}

/** Of one length, so that the time tells neither which of the two is wrong nor how long they are. */
function digest(user: string, password: string): Buffer {
  return createHash("sha256")
    .update(JSON.stringify([user, password]))
    .digest();
}
