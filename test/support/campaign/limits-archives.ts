import { encodeHeader } from "../../../vault/bundle/container/tar-header.ts";
import { gzipBomb, MiB } from "../bombs.ts";
import { wrrFile } from "../captures.ts";
import type { Cases, Excess } from "./limit-case.ts";

const HAR = '{"log":{"version":"1.2","entries":[{"a":';

function read(name: string, content: string | Buffer, says: string, command = ["pprint"]): Excess {
  return { args: ["archive", ...command, name], files: { [name]: content }, says };
}

/** A WRR record that goes on with `hex` after its first field. */
function wrr(hex: string, says: string): Excess {
  return read("a.wrr", Buffer.concat([Buffer.from("\x87\x6bWEBREQRES/1", "latin1"), Buffer.from(hex, "hex")]), says);
}

function body(content: string | Buffer, encoding: string, expression: string, says: string): Excess {
  const headers: [string, string][] = [
    ["Content-Type", "text/html"],
    ["Content-Encoding", encoding],
  ];
  const head = `HTTP/1.1 200 OK\r\n${headers.map((header) => `${header.join(": ")}\r\n`).join("")}\r\n`;
  const block = Buffer.concat([Buffer.from(head), Buffer.from(content)]);
  const fields = `WARC-Type: response\r\nWARC-Target-URI: http://a.test/\r\nWARC-Date: 2025-01-01T00:00:00Z`;
  const start = `WARC/1.1\r\n${fields}\r\nContent-Type: application/http\r\nContent-Length: ${block.length}\r\n\r\n`;
  const warc = Buffer.concat([Buffer.from(start), block, Buffer.from("\r\n\r\n")]);
  return read("a.warc", warc, says, ["get", "-e", expression]);
}

export const ARCHIVE_CASES: Cases = {
  "a WRR record": () => wrr("5b0000010000000000", "limit of 1024 MiB"),
  "WRR nesting": () => wrr("81".repeat(100_000), "limit of 64"),
  "WRR values": () => wrr(`9f${"80".repeat(5_000_000)}ff`, "limit of 4000000"),
  "a WRR integer": () => wrr(`c2590800${"ff".repeat(2048)}`, "limit of 1,024 bytes"),
  "a mitmproxy flow": () => read("a.mitm", "99999999999:", "limit of 1024 MiB", ["pprint", "--load-mitmproxy"]),
  "a HAR entry": () => read("a.har", gzipBomb(`${HAR}"`, "a", 600), "limit of 511 MiB"),
  "HAR values": () => read("a.har", gzipBomb(HAR, "[", 600), "over 4000000 values"),
  "a WARC record's fields": () => read("a.warc", gzipBomb("WARC/1.1\r\n", "a", 600), "more than 1 MiB"),
  "a decoded body": () => body(gzipBomb("", 0, 5000), "gzip", "response.body|len", "limit of 1024 MiB"),
  "tags to scrub": () =>
    body(gzipBomb("", "<br>", 64), "gzip", "response.body|scrub response defaults", "2,000,000 tags"),
  "a path on standard input": () => ({ args: ["archive", "find", "--stdin0"], input: "a".repeat(MiB), says: "NUL" }),
  "a pattern's nesting": () => ({
    ...read("a.wrr", wrrFile({}), "deeper than 200", ["find", "--url-re", "(".repeat(300)]),
    status: 2,
  }),
  "a bundle's pax header": () => ({
    args: ["unpack", "a.tar"],
    files: { "a.tar": Buffer.concat([encodeHeader("a".repeat(MiB), 0, 0), Buffer.alloc(1024)]) },
    says: "the header after its start is wrong",
  }),
};
