import { existsSync, readFileSync } from "node:fs";
import { rootCertificates } from "node:tls";
import { VaultError } from "../core/error.ts";
import { decodeText } from "../core/text.ts";

/** Each names a CA file for some client. One is enough for url-vault, for HTTP and for git. */
const VARIABLES = ["NODE_EXTRA_CA_CERTS", "SSL_CERT_FILE", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE", "GIT_SSL_CAINFO"];

/** Where an administrator installs a company CA on Debian, Red Hat, SUSE, and Alpine or macOS. Node 20 reads none. */
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

/** The CA files that the config and the environment name. A variable that names a missing file is ignored. */
export function extraCaFiles(caFile: string | undefined): string[] {
  const named = VARIABLES.flatMap((name) => process.env[name] || []).filter((file) => existsSync(file));
  return [...new Set(caFile === undefined ? named : [caFile, ...named])];
}

/** All the CAs to trust, in PEM: the extra ones, and the system's (or else Node's). */
export function trustedCertificates(extraFiles: readonly string[]): string[] {
  const system = SYSTEM_BUNDLES.find((file) => existsSync(file));
  return [
    ...new Set([...extraFiles.flatMap(readCertificates), ...(system ? readCertificates(system) : rootCertificates)]),
  ];
}

/** Returns the certificates in PEM, whatever form the file has. Throws if there are none. */
export function readCertificates(file: string): string[] {
  const bytes = readFileSync(file);
  // Windows exports a certificate as DER unless told otherwise.
  if (bytes[0] === 0x30 && bytes[1] === 0x82) {
    return [
      `-----BEGIN CERTIFICATE-----\n${bytes.toString("base64").replace(/.{64}(?!$)/g, "$&\n")}\n-----END CERTIFICATE-----`,
    ];
  }
  const text = bytes.includes(0) ? decodeText(bytes) : bytes.toString("latin1");
  const found = text.replaceAll("\r", "").match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
  if (found) return found;
  throw new VaultError("failed", `${file} contains no certificate`, { hint: "Give the CA in PEM or DER form." });
}
