import { basename } from "node:path";
import type { Command } from "commander";
import { VaultError } from "../core/error.ts";
import { printable } from "../core/printable.ts";
import { readPublicKey } from "../vault/bundle/container/key-files.ts";
import { readTrustedKeys, type TrustedKey, writeTrustedKeys } from "../vault/bundle/container/trust.ts";
import { TreeWriter } from "../vault/tree-writer.ts";
import { addTreeOptions, existingRoot, type TreeOptions } from "./tree-options.ts";

export function define(command: Command): void {
  addTreeOptions(command)
    .description(
      "Adds trusted keys, and lists them all. A tree with trusted keys accepts only bundles that they signed.",
    )
    .argument("[keys...]", "public keys, as keygen writes them to FILE.pub")
    .option("--remove", "stop trusting these keys, given as files or fingerprints")
    .action(async (keys: string[], options: TreeOptions & { remove?: true }) => {
      if (options.remove) print(await remove(keys, options));
      else print(keys.length > 0 ? await add(keys, options) : readTrustedKeys(await existingRoot(options)));
    });
}

async function add(files: string[], { root, config }: TreeOptions): Promise<TrustedKey[]> {
  const added = files.map((file) => ({ name: basename(file), ...readPublicKey(file) }));
  const tree = root ?? (await import("../pipeline/input/load-config.ts")).loadDestination(config);
  return change(tree, (keys) => [...new Map([...keys, ...added].map((trusted) => [trusted.key, trusted])).values()]);
}

async function remove(given: string[], options: TreeOptions): Promise<TrustedKey[]> {
  if (given.length === 0) throw new VaultError("usage", "--remove needs a key's file or fingerprint");
  const fingerprints = given.map((text) => (text.startsWith("SHA256:") ? text : readPublicKey(text).fingerprint));
  return change(await existingRoot(options), (keys) => {
    const unknown = given.find((_, index) => !keys.some(({ fingerprint }) => fingerprint === fingerprints[index]));
    if (unknown === undefined) return keys.filter(({ fingerprint }) => !fingerprints.includes(fingerprint));
    throw new VaultError("input", `${unknown}: this tree does not trust that key`, {
      hint: '"url-vault trust" lists the trusted keys.',
    });
  });
}

async function change(root: string, edit: (keys: TrustedKey[]) => TrustedKey[]): Promise<TrustedKey[]> {
  const writer = await TreeWriter.open(root);
  try {
    const keys = edit(readTrustedKeys(root));
    await writeTrustedKeys(writer, keys);
    return keys;
  } finally {
    await writer.close();
  }
}

function print(keys: TrustedKey[]): void {
  for (const { fingerprint, name } of keys) process.stdout.write(`${fingerprint}  ${printable(name)}\n`);
  if (keys.length === 0) process.stderr.write("This tree trusts no key, so it accepts any bundle, signed or not.\n");
}
