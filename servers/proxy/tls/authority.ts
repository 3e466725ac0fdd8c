import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { errorCode, VaultError } from "../../../core/error.ts";
import { decodeText } from "../../../core/text.ts";
import { publishFile } from "./publish-file.ts";
import { writeWgetrc } from "./wgetrc.ts";

export interface Authority {
  /** The absolute path of `ca.pem`, or of mitmproxy's certificate in a read-only directory. */
  certificateFile: string;
  /** The certificate, followed by its issuers' certificates if it is not a root. */
  pem: string;
  /** SHA-256, as colon-separated hex. */
  fingerprint: string;
  key: KeyObject;
}

const CERTIFICATE = "ca.pem";
/**
 * This file also contains the certificate, as mitmproxy's does. One file can be created atomically, so a CA is never
 * half written.
 */
const KEY = "ca-key.pem";
const MITMPROXY_CERTIFICATE = "mitmproxy-ca-cert.pem";
const MITMPROXY_KEY = "mitmproxy-ca.pem";
const RESTORE_HINT = "Restore it, or choose an empty --ca-dir to create a new CA, and install that on every client.";

/**
 * Loads the CA in a directory. A new one is created only if no CA file exists, because clients may already trust the
 * old one.
 */
export async function loadAuthority(caDir: string): Promise<Authority> {
  // Look for the certificate before the key, because another process that is creating the CA writes the key first.
  const published = findCertificateFile(caDir);
  const keyFile = firstPresent(caDir, [KEY, MITMPROXY_KEY]) ?? (await createKeyFile(caDir, published));
  const text = readPem(keyFile);
  const key = parseKey(keyFile, text);
  const chain = parseCertificates(text.includes("BEGIN CERTIFICATE") ? keyFile : (published ?? keyFile));
  const [certificate] = chain;
  checkUsable(keyFile, certificate, key);
  const pem = chain.join("");
  const certificateFile = publishCertificate(caDir, pem);
  const { fingerprint256: fingerprint } = certificate;
  const trusted = parseCertificates(certificateFile);
  if (!trusted.some((one) => chain.some((link) => link.raw.equals(one.raw)))) {
    throw caError(certificateFile, `this is not the certificate of the CA in ${keyFile}`);
  }
  writeWgetrc(certificateFile);
  return { certificateFile, pem, fingerprint, key };
}

/** Finds the certificate without needing the key, which a client's machine does not have. */
export function findCertificateFile(caDir: string): string | undefined {
  return firstPresent(caDir, [CERTIFICATE, MITMPROXY_CERTIFICATE]);
}

function firstPresent(dir: string, names: string[]): string | undefined {
  return names.map((name) => resolve(dir, name)).find(existsSync);
}

async function createKeyFile(caDir: string, published: string | undefined): Promise<string> {
  if (published) {
    const name = published.endsWith(MITMPROXY_CERTIFICATE) ? MITMPROXY_KEY : KEY;
    throw caError(join(caDir, name), `the key of ${published} is missing`);
  }
  const file = resolve(caDir, KEY);
  const { createAuthority } = await import("./certificates.ts");
  publishFile(file, await createAuthority(), 0o600);
  return file;
}

function publishCertificate(caDir: string, pem: string): string {
  const file = resolve(caDir, CERTIFICATE);
  try {
    if (!existsSync(file)) publishFile(file, pem, 0o644);
    return file;
  } catch (error) {
    const other = findCertificateFile(caDir);
    if (other && errorCode(error)) return other;
    throw error;
  }
}

function checkUsable(file: string, certificate: X509Certificate, key: KeyObject): void {
  if (!certificate.checkPrivateKey(key)) throw caError(file, "the key does not belong to the CA's certificate");
  if (!certificate.ca) throw caError(file, "the certificate is not a CA certificate");
  const curve = key.asymmetricKeyDetails?.namedCurve ?? "";
  if (key.asymmetricKeyType !== "rsa" && !/^(prime256v1|secp384r1|secp521r1)$/.test(curve)) {
    throw caError(file, "the key is neither RSA nor ECDSA on P-256, P-384 or P-521");
  }
  if (Date.parse(certificate.validTo) < Date.now()) {
    const hint = "Check this machine's clock. If it is right, choose an empty --ca-dir and give clients the new CA.";
    throw caError(file, `the CA expired on ${new Date(certificate.validTo).toISOString().slice(0, 10)}`, hint);
  }
}

function readPem(file: string): string {
  try {
    return decodeText(readFileSync(file));
  } catch (error) {
    if (error instanceof VaultError || errorCode(error) === "EISDIR")
      throw caError(file, "this is not a valid PEM file");
    throw error;
  }
}

function parseKey(file: string, text: string): KeyObject {
  if (text.includes("ENCRYPTED")) {
    throw caError(file, "the key has a passphrase", "Give url-vault a copy without one (openssl pkey removes it).");
  }
  try {
    return createPrivateKey(text);
  } catch {
    throw caError(file, "no private key can be read from it");
  }
}

function parseCertificates(file: string): [X509Certificate, ...X509Certificate[]] {
  const [first = "", ...rest] = readPem(file).match(/-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g) ?? [];
  try {
    return [new X509Certificate(first), ...rest.map((block) => new X509Certificate(block))];
  } catch {
    throw caError(file, "no certificate can be read from it");
  }
}

function caError(file: string, what: string, hint = RESTORE_HINT): VaultError {
  return new VaultError("input", `${file}: ${what}`, { hint });
}
