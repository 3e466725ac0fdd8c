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
  /** The certificate, followed by those above it if it is no root. */
  pem: string;
  /** SHA-256, as colon-separated hex. */
  fingerprint: string;
  key: KeyObject;
}

const CERTIFICATE = "ca.pem";
/** It holds the certificate too, as mitmproxy's does: one file appears in one step, so there is never half a CA. */
const KEY = "ca-key.pem";
const MITMPROXY_CERTIFICATE = "mitmproxy-ca-cert.pem";
const MITMPROXY_KEY = "mitmproxy-ca.pem";
const MEND = "Restore it, or choose an empty --ca-dir for a new CA, which every client must then be given.";

/** The CA of a directory. One is made only if no part of any is there, since clients may trust that. */
export async function loadAuthority(caDir: string): Promise<Authority> {
  // Looked for before the key, which another process writes first.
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
    throw fault(certificateFile, `this is not the certificate of the CA in ${keyFile}`);
  }
  writeWgetrc(certificateFile);
  return { certificateFile, pem, fingerprint, key };
}

/** The certificate alone, which is all that a client's machine has. */
export function findCertificateFile(caDir: string): string | undefined {
  return firstPresent(caDir, [CERTIFICATE, MITMPROXY_CERTIFICATE]);
}

function firstPresent(dir: string, names: string[]): string | undefined {
  return names.map((name) => resolve(dir, name)).find(existsSync);
}

async function createKeyFile(caDir: string, published: string | undefined): Promise<string> {
  if (published) {
    const name = published.endsWith(MITMPROXY_CERTIFICATE) ? MITMPROXY_KEY : KEY;
    throw fault(join(caDir, name), `the key of ${published} is missing`);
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
  if (!certificate.checkPrivateKey(key)) throw fault(file, "the key does not belong to the CA's certificate");
  if (!certificate.ca) throw fault(file, "the certificate is not that of a CA");
  const curve = key.asymmetricKeyDetails?.namedCurve ?? "";
  if (key.asymmetricKeyType !== "rsa" && !/^(prime256v1|secp384r1|secp521r1)$/.test(curve)) {
    throw fault(file, "the key is neither RSA nor ECDSA on P-256, P-384 or P-521");
  }
  if (Date.parse(certificate.validTo) < Date.now()) {
    const hint = "Check this machine's clock. If it is right, choose an empty --ca-dir and give clients the new CA.";
    throw fault(file, `the CA expired on ${new Date(certificate.validTo).toISOString().slice(0, 10)}`, hint);
  }
}

function readPem(file: string): string {
  try {
    return decodeText(readFileSync(file));
  } catch (error) {
    if (error instanceof VaultError || errorCode(error) === "EISDIR") throw fault(file, "this is no PEM file");
    throw error;
  }
}

function parseKey(file: string, text: string): KeyObject {
  if (text.includes("ENCRYPTED")) {
    throw fault(file, "the key has a passphrase", "Give url-vault a copy without one (openssl pkey removes it).");
  }
  try {
    return createPrivateKey(text);
  } catch {
    throw fault(file, "no private key can be read from it");
  }
}

function parseCertificates(file: string): [X509Certificate, ...X509Certificate[]] {
  const [first = "", ...rest] = readPem(file).match(/-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g) ?? [];
  try {
    return [new X509Certificate(first), ...rest.map((block) => new X509Certificate(block))];
  } catch {
    throw fault(file, "no certificate can be read from it");
  }
}

function fault(file: string, what: string, hint = MEND): VaultError {
  return new VaultError("input", `${file}: ${what}`, { hint });
}
