import type { Command } from "commander";
import { printable } from "../core/printable.ts";
import { writeKeyPair } from "../vault/bundle/container/key-files.ts";

export function define(command: Command): void {
  command
    .description("Makes an Ed25519 key that signs bundles, and prints its fingerprint. It overwrites nothing.")
    .requiredOption("--to <file>", "the private key; the public key goes to FILE.pub")
    .action(({ to }: { to: string }) => {
      process.stdout.write(`${writeKeyPair(to).fingerprint}\n`);
      const file = printable(to);
      process.stderr.write(`Keep ${file} on this side. Carry ${file}.pub across, and give it to "url-vault trust".\n`);
    });
}
