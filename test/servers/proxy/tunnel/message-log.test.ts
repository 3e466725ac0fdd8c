import { expect, test } from "vitest";
import { messageLog } from "../../../../servers/proxy/tunnel/message-log.ts";

function logged(...messages: string[]): string[] {
  const lines: string[] = [];
  const log = messageLog("->", (line) => lines.push(line));
  for (const message of messages) log(Buffer.from(message, "latin1"));
  return lines;
}

test.each([
  "Authorization: Basic §§§",
  "proxy-authorization:§§§",
  "Set-Cookie: §§§",
  "X-Api-Key: §§§",
  "GET /a?sig=§§§ HTTP/1.1",
  "PASS §§§",
  "a1 login ann §§§",
])("the secret in %j is masked, wherever the message is split", (line) => {
  const text = `A: b\r\n${line}\r\nC: d\r\n`;
  for (let cut = 1; cut < text.length; cut++) {
    const shown = logged(text.slice(0, cut), text.slice(cut)).join("").replaceAll("-> ", "");
    expect(shown).toMatch(/^A: b\\r\\n.*\*\*\*\\r\\nC: d\\r\\n$/);
    expect(shown).not.toContain("\\xa7");
  }
});

test("a secret stays masked when it begins in the part of a message that is not shown", () => {
  const lines = logged(`${"a".repeat(5000)}\nCookie: ${"b".repeat(5000)}`, "b", "b\nc");
  expect(lines).toEqual([`-> ${"a".repeat(1024)} ... (10009 bytes)`, "-> ***", "-> ***\\nc"]);
});

test("a URL's password is masked", () => {
  expect(logged("GET http://ann:b@a.test/\n")).toEqual(["-> GET http://***\\n"]);
});

test("only the first messages of a long connection are logged", () => {
  expect(logged(...Array(1500).fill("a")).slice(999)).toEqual(["-> a", "-> further messages are not logged"]);
});
