import { formatList } from "../../core/units.ts";
import { PACKAGE_CLIENTS, packageClientSetup } from "../../ecosystems/client-setup.ts";
import { wgetrcOf } from "./tls/wgetrc.ts";

/**
 * The variable for a client's `USER:PASSWORD`, encoded as in a URL. Printed settings refer to it, so they contain no
 * password.
 */
export const LOGIN_VARIABLE = "URL_VAULT_LOGIN";

/** The programs that these variables set up, for use in messages. */
export const CLIENT_NAMES = formatList(["curl", "wget", "git", ...PACKAGE_CLIENTS], "and");

export function withLogin(proxyUrl: string, login: string): string {
  return proxyUrl.replace("//", () => `//${login}@`);
}

/**
 * The environment that sends clients through the proxy and makes them trust its CA. Loopback traffic goes through the
 * proxy too, unless `direct` lists it. A tool's own variable is set as well as the common one, because it overrides
 * both that and the tool's config.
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
