import { createHmac, randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { LRUCache } from "lru-cache";
import { Piscina } from "piscina";
import { explain, VaultError } from "../../../core/error.ts";
import { displayPath } from "../../../core/input-file.ts";
import type { Authenticator } from "./authenticator.ts";
import type { PasswordCheck } from "./hash-worker.ts";
import { readHtpasswd } from "./read-htpasswd.ts";

/** `htpasswd` accepts no longer password, and the time to compute an MD5 hash grows with the length. */
const MAX_PASSWORD_BYTES = 256;
const MAX_REMEMBERED = 4096;
const MAX_WAITING = 256;

/** Accepts the users of an htpasswd file, and reloads the file when it changes. */
export class HtpasswdAuthenticator implements Authenticator {
  readonly #file: string;
  readonly #warn: (message: string) => void;
  /** Logins are cached under a hash made with this key, never as plain text. */
  readonly #secret = randomBytes(32);
  /** Two caches, so that wrong guesses cannot evict valid logins. */
  readonly #accepted = new LRUCache<string, true>({ max: MAX_REMEMBERED });
  readonly #refused = new LRUCache<string, true>({ max: MAX_REMEMBERED });
  readonly #waiting = new Map<string, Promise<boolean>>();
  #thread?: Piscina<PasswordCheck, boolean>;
  #isClosed = false;
  #stamp: string;
  #users = new Map<string, string>();
  #hashes: string[] = [];

  constructor(file: string, warn: (message: string) => void) {
    this.#file = file;
    this.#warn = warn;
    this.#stamp = stampOf(file);
    const { users, errors } = readHtpasswd(file);
    if (errors.length > 0) throw new VaultError("input", errors.join("\n"));
    this.#setUsers(users);
  }

  accepts(user: string, password: string): boolean | Promise<boolean> {
    this.#refresh();
    if (this.#hashes.length === 0 || Buffer.byteLength(password) > MAX_PASSWORD_BYTES) return false;
    // An unknown user is checked against a known user's hash, always the same one, so that timing does not reveal which
    // users exist.
    const decoyHash = this.#hashes[this.#keyed(user).readUInt32BE() % this.#hashes.length] as string;
    const own = this.#users.get(user);
    const key = this.#keyed(user, password, own ?? "").toString("base64");
    if (this.#accepted.get(key)) return true;
    if (this.#refused.get(key)) return false;
    const waiting = this.#waiting.get(key);
    if (waiting || this.#waiting.size >= MAX_WAITING) return waiting ?? false;
    const result = this.#check(key, { password, hash: own ?? decoyHash }, own !== undefined);
    this.#waiting.set(key, result);
    return result;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#thread?.destroy();
  }

  async #check(key: string, attempt: PasswordCheck, isKnown: boolean): Promise<boolean> {
    try {
      const { WORKER_FILE: filename } = await import("./hash-worker.ts");
      if (this.#isClosed) return false;
      this.#thread ??= new Piscina({
        filename,
        name: "matchesHash",
        minThreads: 0,
        maxThreads: 1,
        idleTimeout: 60_000,
      });
      const isAccepted = (await this.#thread.run(attempt)) && isKnown;
      (isAccepted ? this.#accepted : this.#refused).set(key, true);
      return isAccepted;
    } catch (error) {
      if (!this.#isClosed) this.#warn(`A password could not be checked, and was refused: ${explain(error)}`);
      return false;
    } finally {
      this.#waiting.delete(key);
    }
  }

  /** There is no fallback to the last valid file: a removed user must lose access even if other lines have errors. */
  #refresh(): void {
    const stamp = stampOf(this.#file);
    if (stamp === this.#stamp) return;
    this.#stamp = stamp;
    const { users, errors } = readHtpasswd(this.#file);
    for (const error of errors) this.#warn(error);
    this.#setUsers(users);
  }

  #setUsers(users: Map<string, string>): void {
    this.#users = users;
    this.#hashes = [...users.values()];
    if (users.size === 0)
      this.#warn(`${displayPath(this.#file)} has no valid user, so nobody can log in. Add one with htpasswd -B.`);
  }

  #keyed(...parts: string[]): Buffer {
    return createHmac("sha256", this.#secret).update(JSON.stringify(parts)).digest();
  }
}

function stampOf(file: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(file);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return "unreadable";
  }
}
