import { type Member, readBundle } from "./container/read-bundle.ts";
import type { Watch } from "./container/streaming.ts";
import { checkSigner } from "./container/trust.ts";
import type { ExpectedMember } from "./contents.ts";
import { damagedBundle } from "./manifest.ts";
import type { BundleHead } from "./read-head.ts";

/**
 * Reads the whole bundle. Throws unless its checksums match, its members are exactly those that its records name, and
 * the tree trusts its signer. If `saveAs` returns a path for a member, the member is saved there while it is read.
 */
export async function checkBundle(
  root: string,
  { files, members }: BundleHead,
  watch: Watch,
  saveAs: (name: string, expected: ExpectedMember) => string | undefined = () => undefined,
): Promise<void> {
  const remaining = new Map(members);
  const checkMember = async (member: Member): Promise<void> => {
    const expected = remaining.get(member.name);
    if (!expected) throw damagedBundle(files.name, `no record names the member ${member.name}`);
    remaining.delete(member.name);
    const mismatch = () => damagedBundle(files.name, `${member.name} does not match its record`);
    if (member.size !== (expected.size ?? member.size)) throw mismatch();
    const file = saveAs(member.name, expected);
    const sha256 = await (file === undefined ? member.pipe(() => {}) : member.saveTo(file));
    if (sha256 !== (expected.sha256 ?? sha256)) throw mismatch();
  };
  const { signer } = await readBundle(files, checkMember, watch);
  checkSigner(root, files.name, signer);
  for (const name of remaining.keys()) throw damagedBundle(files.name, `the member ${name} is missing`);
}
