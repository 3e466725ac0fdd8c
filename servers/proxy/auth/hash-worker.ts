// Runs in a thread, since bcrypt is slow by design and every other client would wait for it.
import { createHash, timingSafeEqual } from "node:crypto";
import library from "apache-md5";
import { hashSync } from "bcryptjs";

// Its types declare a default export, but the module itself is the function.
const apacheMd5 = library as unknown as typeof library.default;

export const WORKER_FILE = import.meta.url;

export interface PasswordCheck {
  password: string;
  /** In one of the formats that `readHtpasswd` accepts. */
  hash: string;
}

export function matchesHash({ password, hash }: PasswordCheck): boolean {
  return timingSafeEqual(Buffer.from(hashLike(hash, password)), Buffer.from(hash));
}

function hashLike(hash: string, password: string): string {
  if (hash.startsWith("{SHA}")) return `{SHA}${createHash("sha1").update(password).digest("base64")}`;
  // The library treats each character as one byte.
  if (hash.startsWith("$apr1$")) return apacheMd5(Buffer.from(password).toString("latin1"), hash);
  return hashSync(password, hash);
}
