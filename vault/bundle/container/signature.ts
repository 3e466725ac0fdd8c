import { createPublicKey, hash, type KeyObject, sign, verify } from "node:crypto";

/** An Ed25519 public key. */
export interface Signer {
  /** Its SubjectPublicKeyInfo in Base64: the middle line of its PEM file. */
  key: string;
  /** `SHA256:` and the unpadded Base64 of that structure's hash, for people to compare. */
  fingerprint: string;
}

export const MAX_SIGNATURE_BYTES = 1024;

/** Starts the signature's file, and also what is signed, so that no signature for another purpose can pass as one. */
const DOMAIN = "url-vault bundle signature 1\n";

/** Accepts a public or a private key. */
export function describeKey(key: KeyObject): Signer {
  const der = (key.type === "private" ? createPublicKey(key) : key).export({ type: "spki", format: "der" });
  return { key: der.toString("base64"), fingerprint: `SHA256:${hash("sha256", der, "base64").replace(/=+$/, "")}` };
}

/** The reverse of `Signer.key`. Undefined for any other text. */
export function parseKey(base64: string): KeyObject | undefined {
  try {
    const key = createPublicKey({ key: Buffer.from(base64, "base64"), type: "spki", format: "der" });
    return key.asymmetricKeyType === "ed25519" ? key : undefined;
  } catch {
    return undefined;
  }
}

/** The content of SHA256SUMS.sig. Ed25519 cannot stream, so it signs the hash of SHA256SUMS. */
export function formatSignature(sumsSha256: string, key: KeyObject): Buffer {
  return format(key, sign(null, message(sumsSha256), key));
}

/** Undefined unless the file is exactly a good signature of these sums. */
export function signerOf(file: Buffer, sumsSha256: string): Signer | undefined {
  const [, keyLine = "", signatureLine = ""] = file.toString("latin1").split("\n");
  const key = parseKey(keyLine);
  const signature = Buffer.from(signatureLine, "base64");
  // The file is compared too, because Base64 can encode the same bytes in several ways.
  const isGood = key && format(key, signature).equals(file) && verify(null, message(sumsSha256), key, signature);
  return isGood ? describeKey(key) : undefined;
}

function format(key: KeyObject, signature: Buffer): Buffer {
  return Buffer.from(`${DOMAIN}${describeKey(key).key}\n${signature.toString("base64")}\n`);
}

function message(sumsSha256: string): Buffer {
  return Buffer.from(`${DOMAIN}${sumsSha256}\n`);
}
