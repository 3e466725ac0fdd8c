// The keys whose bundles a tree accepts. With no keys, it accepts any bundle.
import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { VaultError } from "../../../core/error.ts";
import { TRUST_FILE } from "../../state.ts";
import type { TreeWriter } from "../../tree-writer.ts";
import { describeKey, parseKey, type Signer } from "./signature.ts";

export interface TrustedKey extends Signer {
  /** The name of the file that the key was read from. */
  name: string;
}

const VERSION = 1;

/** Throws unless the tree at `root`, which need not exist, accepts bundles from this signer (see `readBundle`). */
export function checkSigner(root: string, bundleName: string, signer: Signer | undefined): void {
  const trusted = readTrustedKeys(root);
  if (trusted.length === 0 || trusted.some(({ key }) => key === signer?.key)) return;
  if (!signer) {
    throw new VaultError("refused", `${bundleName}: the bundle is not signed, and this tree accepts only signed ones`, {
      hint: 'Pack it again, signed with a key that "url-vault trust" lists.',
    });
  }
  throw new VaultError(
    "refused",
    `${bundleName}: signed by ${signer.fingerprint}, a key that this tree does not trust`,
    {
      hint: 'If that key is yours, add it with "url-vault trust KEY.pub".',
    },
  );
}

/** Throws if the list exists and cannot be read, since treating it as empty would accept any bundle. */
export function readTrustedKeys(root: string): TrustedKey[] {
  const file = join(root, TRUST_FILE);
  if (!lstatSync(file, { throwIfNoEntry: false })) return [];
  try {
    const { version, keys } = JSON.parse(readFileSync(file, "utf8")) as { version: unknown; keys: TrustedKey[] };
    if (version !== VERSION) throw new Error("unknown version");
    return keys.map(({ name, key }) => {
      const parsed = parseKey(key);
      if (!parsed || typeof name !== "string") throw new Error("not a key");
      return { name, ...describeKey(parsed) };
    });
  } catch (cause) {
    throw new VaultError("failed", `${file}: the list of trusted keys cannot be read, so no bundle is accepted`, {
      hint: 'Check its permissions, upgrade url-vault if a newer version wrote it, or delete it and run "url-vault trust KEY.pub".',
      cause,
    });
  }
}

export function writeTrustedKeys(writer: TreeWriter, trusted: TrustedKey[]): Promise<void> {
  const keys = trusted.map(({ name, key }) => ({ name, key }));
  return writer.transact(async (transaction) => {
    transaction.setStateFile("trust.json", `${JSON.stringify({ version: VERSION, keys }, null, 2)}\n`);
  });
}
