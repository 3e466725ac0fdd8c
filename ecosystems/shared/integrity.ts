/** A digest in the form of Subresource Integrity, such as `sha256-BASE64`, for `Download.integrity`. */
export function integrityFromHex(algorithm: string, hex: string): string {
  return `${algorithm}-${Buffer.from(hex, "hex").toString("base64")}`;
}
