import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from "node:crypto";
import { lstatSync, rmSync, statSync, writeFileSync } from "node:fs";
import { errorCode, VaultError } from "../../../core/error.ts";
import { readInputText } from "../../../core/input-file.ts";
import { describeKey, type Signer } from "./signature.ts";

const MAX_KEY_FILE_BYTES = 64 * 1024;
const KEYGEN_HINT = 'Make a pair with "url-vault keygen --to FILE".';

/** Writes a new private key to `file` and its public key to `file.pub`, or neither. It overwrites nothing. */
export function writeKeyPair(file: string): Signer {
  const { privateKey, publicKey } = generateKeyPairSync("ed25519");
  const files = [
    { path: file, mode: 0o600, pem: privateKey.export({ type: "pkcs8", format: "pem" }) },
    { path: `${file}.pub`, mode: 0o644, pem: publicKey.export({ type: "spki", format: "pem" }) },
  ];
  const taken = files.find(({ path }) => lstatSync(path, { throwIfNoEntry: false }));
  if (taken) {
    throw new VaultError("input", `${taken.path} exists, and a key is never overwritten`, {
      hint: "Choose another name.",
    });
  }
  for (const [index, { path, mode, pem }] of files.entries()) {
    try {
      writeFileSync(path, pem, { mode, flag: "wx", flush: true });
    } catch (error) {
      const own = files.slice(0, errorCode(error) === "EEXIST" ? index : index + 1);
      for (const written of own) rmSync(written.path, { force: true });
      throw error;
    }
  }
  return describeKey(publicKey);
}

/** The key that signs, for `BundleWriter`. */
export function readPrivateKey(file: string): KeyObject {
  const pem = readPem(file);
  if (pem.includes("PUBLIC KEY-----") && !pem.includes("PRIVATE KEY-----")) {
    throw new VaultError("input", `${file}: this is a public key`, { hint: "Sign with the file without .pub." });
  }
  if (pem.includes("ENCRYPTED")) {
    throw new VaultError("input", `${file}: the key has a passphrase`, { hint: 'Remove it with "openssl pkey".' });
  }
  return ed25519(file, "private", () => createPrivateKey(pem));
}

export function readPublicKey(file: string): Signer {
  const pem = readPem(file);
  if (pem.includes("PRIVATE KEY-----")) {
    throw new VaultError("input", `${file}: this is a private key, which should stay on the side that packs`, {
      hint: "Give its .pub file.",
    });
  }
  return describeKey(ed25519(file, "public", () => createPublicKey(pem)));
}

/** Returns an empty string for a file that cannot be a key. */
function readPem(file: string): string {
  const stats = statSync(file);
  try {
    return stats.isFile() && stats.size <= MAX_KEY_FILE_BYTES ? readInputText(file) : "";
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall) throw error;
    return "";
  }
}

function ed25519(file: string, kind: string, parse: () => KeyObject): KeyObject {
  let cause: unknown;
  try {
    const key = parse();
    if (key.asymmetricKeyType === "ed25519") return key;
  } catch (error) {
    cause = error;
  }
  throw new VaultError("input", `${file}: this is not an Ed25519 ${kind} key in PEM`, { hint: KEYGEN_HINT, cause });
}
