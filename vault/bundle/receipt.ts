// A receipt is an inventory as plain text, so that a reviewer can see that it contains no names or URLs.
import { VaultError } from "../../core/error.ts";
import { diagnosticOf, readInputText } from "../../core/input-file.ts";
import { isObjectId } from "../../git/refs.ts";
import { DIGEST, digest, type Inventory, UNKNOWN, UNKNOWN_DIGESTS } from "./inventory.ts";
import { SOURCE } from "./manifest.ts";

export interface Receipt {
  inventory: Inventory;
  /** The sequence number of the latest bundle that the tree has unpacked from each source. */
  seen: Map<string, number>;
}

const TITLE = "url-vault receipt";
const VERSION = "1";
const SEEN = new RegExp(`^seen (${SOURCE}) (\\d{1,16})$`);
const RECORD_LINE = new RegExp(`^${DIGEST}(?: (?:${DIGEST}|${UNKNOWN})){2}(?: |$)`);

export function formatReceipt({ inventory, seen }: Receipt): string {
  const records = Array.from(inventory, ([id, { record, bodies, tips }]) => [id, record, bodies, ...tips].join(" "));
  const sources = Array.from(seen, ([source, sequence]) => `seen ${source} ${sequence}`);
  const text = [`${TITLE} ${VERSION}`, ...sources.sort(), ...records.sort()].join("\n");
  return `${text}\nend ${digest(text)}\n`;
}

/** Accepts any text encoding and line endings. Ignores blank lines, and spaces around a line. */
export function readReceipt(file: string): Receipt {
  const lines = readText(file)
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
  const title = lines[0] ?? "";
  if (!title.startsWith(`${TITLE} `))
    throw badReceipt(file, "this is neither a bundle nor a receipt", "Check the path.");
  if (title !== `${TITLE} ${VERSION}`) {
    const version = title.slice(TITLE.length + 1, TITLE.length + 21);
    throw badReceipt(file, `the receipt has format ${version}, not ${VERSION}`, "Upgrade url-vault on this machine.");
  }
  const end = lines.pop();
  if (!end?.startsWith("end ")) throw badReceipt(file, "the receipt is truncated");
  if (end !== `end ${digest(lines.join("\n"))}`) throw badReceipt(file, "the receipt is damaged");
  const receipt: Receipt = { inventory: new Map(), seen: new Map() };
  for (const line of lines.slice(1)) {
    const [, source, sequence] = SEEN.exec(line) ?? [];
    const fields = line.split(" ");
    const [id = "", record = "", bodies = ""] = fields;
    const tips = fields.length > 3 ? fields.slice(3) : UNKNOWN_DIGESTS.tips;
    if (source !== undefined) receipt.seen.set(source, Number(sequence));
    else if (RECORD_LINE.test(line) && tips.every(isObjectId)) receipt.inventory.set(id, { record, bodies, tips });
    else throw badReceipt(file, "the receipt is damaged");
  }
  return receipt;
}

function readText(file: string): string {
  try {
    return readInputText(file);
  } catch (error) {
    throw new VaultError("input", `${file}: ${diagnosticOf(error).message}`, { cause: error });
  }
}

function badReceipt(file: string, what: string, hint = "Copy it again, or write another with url-vault receipt.") {
  return new VaultError("input", `${file}: ${what}`, { hint });
}
