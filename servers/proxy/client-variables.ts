import { formatList } from "../../core/units.ts";
import { PACKAGE_CLIENTS, packageClientSetup } from "../../ecosystems/client-setup.ts";
import { wgetrcOf } from "./tls/wgetrc.ts";

/** Holds a client's `USER:PASSWORD`, as in a URL. What url-vault prints refers to it, and so holds no password. */
export const LOGIN_VARIABLE = "URL_VAULT_LOGIN";

/** For people: the programs that these variables set up. */
export const CLIENT_NAMES = formatList(["curl", "wget", "git", ...PACKAGE_CLIENTS], "and");

export function withLogin(proxyUrl: string, login: string): string {
  return proxyUrl.replace("//", () => `//${login}@`);
}

/**
 * The environment that sends clients through the proxy and makes them trust its CA. Loopback goes through it too, unless
 * `direct` names it. A tool's own variable is set beside the common one, because it outranks that and the tool's config.
 */
export function clientVariables(
  proxyUrl: string,
  caFile: string,
  direct: readonly string[] = [],
): Record<string, string> {
  const noProxy = direct.join(",");
  return {
    http_proxy: proxyUrl,
    https_proxy: proxyUrl,
    all_proxy: proxyUrl,
    no_proxy: noProxy,
    HTTP_PROXY: proxyUrl,
    HTTPS_PROXY: proxyUrl,
    ALL_PROXY: proxyUrl,
    NO_PROXY: noProxy,
    SSL_CERT_FILE: caFile,
    CURL_CA_BUNDLE: caFile,
    // Unlike WGETRC, it leaves ~/.wgetrc in force, and the file may be missing.
    SYSTEM_WGETRC: wgetrcOf(caFile),
    GIT_SSL_CAINFO: caFile,
    ...packageClientSetup({ url: proxyUrl, caFile, noProxy }).env,
  };
}
