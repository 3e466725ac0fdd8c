import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { findProgram } from "../scripts/find-program.ts";
import type { Server } from "./load.ts";

/** Serves `dir/www` on loopback, from one process. For HTTPS, the file `certificate` also has the key. */
export async function startNginx(dir: string, certificate?: string): Promise<Server> {
  const program = findProgram("nginx");
  if (!program) throw new Error("nginx is not installed");
  const port = await freePort();
  const temporaries = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((use) => `${use}_temp_path nginx-temp;`);
  const tls =
    certificate && ` ssl; ssl_protocols TLSv1.3; ssl_certificate ${certificate}; ssl_certificate_key ${certificate}`;
  const config = `
    daemon off; master_process off; pid nginx.pid; error_log stderr;
    events {}
    http {
      access_log off; log_not_found off; sendfile on; keepalive_requests 1000000; if_modified_since before;
      types { text/html html; text/css css; text/javascript js; image/png png; image/svg+xml svg; }
      default_type application/octet-stream;
      ${temporaries.join(" ")}
      server { listen 127.0.0.1:${port}${tls ?? ""}; root www; }
    }`;
  writeFileSync(join(dir, "nginx.conf"), config);
  const nginx = spawn(program, ["-p", dir, "-c", "nginx.conf", "-e", "stderr"], { stdio: "inherit" });
  const closed = once(nginx, "close");
  process.once("exit", () => nginx.kill());
  // nginx writes this file once it listens.
  while (!existsSync(join(dir, "nginx.pid"))) {
    if (nginx.exitCode !== null) throw new Error("nginx did not start");
    await setTimeout(10);
  }
  return {
    url: `${tls ? "https" : "http"}://127.0.0.1:${port}`,
    pid: nginx.pid as number,
    async close() {
      nginx.kill();
      await closed;
    },
  };
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
