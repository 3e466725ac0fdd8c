import { endpointOf } from "../../../core/hosts.ts";
import { type Html, html } from "../../html.ts";
import { CLIENT_NAMES, clientVariables, LOGIN_VARIABLE, withLogin } from "../client-variables.ts";
import type { ProxyContext } from "../handler.ts";
import { wgetrcOf } from "../tls/wgetrc.ts";
import { statusFolder } from "./address.ts";

/** Not the usual `--ca-dir`, where the client's machine may keep a CA of its own. */
const CA_DIR = "$HOME/url-vault-ca";
const CA_FILE = `${CA_DIR}/ca.pem`;

const LOGIN_STEP = html`<li>This proxy requires a login. Set yours in the shell, with special characters percent-encoded
  (<code>%40</code> for <code>@</code>). A browser will prompt you for it.
  <pre id="login">export ${LOGIN_VARIABLE}='USER:PASSWORD'</pre></li>
`;

/** `address` must be safe between a shell's double quotes. */
export function setUpSteps(address: string, { authority: { fingerprint }, options }: ProxyContext): Html {
  const needsLogin = options.modes?.authentication !== undefined;
  const proxy = needsLogin ? withLogin(address, `\${${LOGIN_VARIABLE}}`) : address;
  const { host, port } = endpointOf(new URL(address));
  const variables = Object.entries(clientVariables(proxy, CA_FILE)).map(
    ([name, value]) => `export ${name}="${value}"\n`,
  );
  return html`<section>
<h2>Set up a client</h2>
<ol>
${needsLogin && LOGIN_STEP}<li>Save <a href="ca.pem">the proxy's CA certificate</a>:
  <pre id="save">curl -fsS --noproxy "*" --create-dirs -o "${CA_FILE}" "${proxy}${statusFolder(options)}/ca.pem"
openssl x509 -noout -fingerprint -sha256 -in "${CA_FILE}"</pre>
  Anyone with this CA's key can impersonate any website to you, so confirm this SHA-256 fingerprint with whoever runs the proxy:
  <pre id="fingerprint">${fingerprint}</pre></li>
<li>Run this in your shell to point ${CLIENT_NAMES} at the proxy:
  <pre id="env">eval "$(url-vault env --host ${host} --port ${port} --ca-dir "${CA_DIR}")"</pre>
  <details><summary>On a machine without url-vault</summary>
  <pre id="variables">echo "ca_certificate = ${CA_FILE}" &gt; "${wgetrcOf(CA_FILE)}"
${variables}</pre></details></li>
<li>In a browser, import the certificate as an authority, and set the HTTP and HTTPS proxy to <code>${host}</code>,
  port <code>${port}</code>.</li>
</ol>
</section>`;
}
