/** Compared in lower case, without `-` and `_`. Names that are often harmless (`key`, `code`, `page_token`) are not here. */
const SECRET_NAME = new RegExp(
  `^(?:${[
    "(?:access|api|auth|bearer|id|job|oauth|private|refresh|security|session)?token",
    "(?:access|api|private|secret|subscription)key",
    "(?:api|app|client)?secret",
    "(?:oauth)?signature",
    "x(?:amz|goog|oss)(?:signature|credential|securitytoken)",
    "sig|hmac|jwt|password|passwd|authorization",
  ].join("|")})$`,
);

/** The name of a query parameter that clearly contains a secret or a signature, if the URL has one. */
export function secretParameter(url: URL): string | undefined {
  if (!url.search) return undefined;
  for (const [name, value] of new URLSearchParams(url.search.replaceAll(";", "&"))) {
    if (value && SECRET_NAME.test(name.toLowerCase().replace(/[-_]/g, ""))) return name;
  }
  return undefined;
}
