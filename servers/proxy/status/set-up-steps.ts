import { endpointOf } from "../../../core/hosts.ts";
import { type Html, html } from "../../html.ts";
import { clientVariables } from "../client-variables.ts";
import type { Authority } from "../tls/authority.ts";
import { wgetrcOf } from "../tls/wgetrc.ts";

/** Not the usual `--ca-dir`, where the client's machine may keep a CA of its own. */
const CA_DIR = "$HOME/url-vault-ca";
const CA_FILE = `${CA_DIR}/ca.pem`;

/** `address` must be safe between a shell's double quotes. */
export function setUpSteps(address: string, { fingerprint }: Authority): Html {
  const { host, port } = endpointOf(new URL(address));
  const variables = Object.entries(clientVariables(address, CA_FILE)).map(
    ([name, value]) => `export ${name}="${value}"\n`,
  );
  return html`<section>
<h2>Set up a client</h2>
<ol>
<li>Save <a href="/ca.pem">the proxy's CA certificate</a>:
  <pre id="save">curl -fsS --noproxy "*" --create-dirs -o "${CA_FILE}" "${address}/ca.pem"
openssl x509 -noout -fingerprint -sha256 -in "${CA_FILE}"</pre>
  Its key can pose as any site to you, so check this SHA-256 fingerprint with whoever runs the proxy:
  <pre id="fingerprint">${fingerprint}</pre></li>
<li>Point a shell's curl, wget, git, npm, pip, cargo and Go at the proxy:
  <pre id="env">eval "$(url-vault env --host ${host} --port ${port} --ca-dir "${CA_DIR}")"</pre>
  <details><summary>On a machine without url-vault</summary>
  <pre id="variables">echo "ca_certificate = ${CA_FILE}" &gt; "${wgetrcOf(CA_FILE)}"
${variables}</pre></details></li>
<li>In a browser, import the certificate as an authority, and make <code>${host}</code>, port <code>${port}</code>, the
  proxy for HTTP and HTTPS.</li>
</ol>
</section>`;
}
