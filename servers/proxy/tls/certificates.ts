// Slow to load (225 ms), so it is imported only when there is something to sign.
import "reflect-metadata";
import { KeyObject, randomBytes, webcrypto } from "node:crypto";
import { isIP } from "node:net";
import * as x509 from "@peculiar/x509";

export type LeafIssuer = (host: string, moreNames?: readonly string[]) => Promise<{ key: string; cert: string }>;

const DAY_MS = 86_400_000;
/** Clocks behind an air gap drift, so both CA and leaf certificates are valid from a date in the past. */
const CA_DAYS = { before: 366, after: 20 * 365 };
/** Under 200 days in all, the most that browsers allow a public certificate. */
const LEAF_DAYS = { before: 7, after: 180 };
/** RFC 5280, appendix A.1. */
const MAX_COMMON_NAME = 64;
const P256 = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
const RSA = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };

/** A new CA as PEM: its key, then its certificate. */
export async function createAuthority(): Promise<string> {
  const keys = await newKeys();
  // Trust stores look up a CA by name, so each CA needs a unique name.
  const name: x509.JsonName = [{ O: ["url-vault"] }, { CN: [`url-vault CA ${randomBytes(4).toString("hex")}`] }];
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    ...serialAndDates(CA_DAYS),
    name,
    keys,
    signingAlgorithm: P256,
    extensions: [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
    ],
  });
  return `${keyPem(keys)}${certificate.toString("pem")}\n`;
}

/** All leaf certificates share one key, which is never written to disk. */
export async function leafIssuer(caPem: string, caKey: KeyObject): Promise<LeafIssuer> {
  const [first = "", ...above] = x509.PemConverter.decode(caPem);
  const ca = new x509.X509Certificate(first);
  const signingAlgorithm =
    caKey.asymmetricKeyType === "rsa" ? RSA : { ...P256, namedCurve: caKey.export({ format: "jwk" }).crv };
  const der = caKey.export({ type: "pkcs8", format: "der" });
  const signingKey = await webcrypto.subtle.importKey("pkcs8", der, signingAlgorithm, false, ["sign"]);
  // Copied, not computed: a CA may have derived its id in any way (RFC 5280, 4.2.1.2).
  const caKeyId = ca.getExtension(x509.SubjectKeyIdentifierExtension)?.keyId;
  const shared = [
    new x509.BasicConstraintsExtension(false, undefined, true),
    new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
    new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
    caKeyId
      ? new x509.AuthorityKeyIdentifierExtension(caKeyId)
      : await x509.AuthorityKeyIdentifierExtension.create(ca.publicKey),
  ];
  const keys = await newKeys();
  const key = keyPem(keys);
  const chain = above.length > 0 || ca.subject !== ca.issuer ? caPem : "";
  return async (host, moreNames = []) => {
    const subject: x509.JsonName = [{ O: ["url-vault"] }];
    if (host.length <= MAX_COMMON_NAME) subject.push({ CN: [host] });
    const leaf = await x509.X509CertificateGenerator.create({
      ...serialAndDates(LEAF_DAYS),
      subject,
      issuer: ca.subjectName,
      publicKey: keys.publicKey,
      signingKey,
      signingAlgorithm,
      extensions: [...shared, new x509.SubjectAlternativeNameExtension(namesOf(host, moreNames))],
    });
    return { key, cert: `${leaf.toString("pem")}\n${chain}` };
  };
}

function namesOf(host: string, more: readonly string[]): x509.JsonGeneralNames {
  // For an address behind a proxy, npm's https-proxy-agent passes Node no host, and Node then checks for "localhost".
  const names = new Set([host, ...(isIP(host) ? ["localhost"] : []), ...more]);
  return [...names].map((value) => ({ type: isIP(value) ? "ip" : "dns", value }));
}

function newKeys(): Promise<webcrypto.CryptoKeyPair> {
  return webcrypto.subtle.generateKey(P256, true, ["sign", "verify"]);
}

function keyPem({ privateKey }: webcrypto.CryptoKeyPair): string {
  return KeyObject.from(privateKey).export({ type: "pkcs8", format: "pem" }).toString();
}

function serialAndDates(days: typeof CA_DAYS): { serialNumber: string; notBefore: Date; notAfter: Date } {
  return {
    // The first byte keeps it positive, and free of leading zeros.
    serialNumber: `01${randomBytes(15).toString("hex")}`,
    notBefore: new Date(Date.now() - days.before * DAY_MS),
    notAfter: new Date(Date.now() + days.after * DAY_MS),
  };
}
