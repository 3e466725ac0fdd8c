import type { Watch } from "./container/pace.ts";
import { type Member, readBundle } from "./container/read-bundle.ts";
import { checkSigner } from "./container/trust.ts";
import type { Expected } from "./contents.ts";
import { damagedBundle } from "./manifest.ts";
import type { Head } from "./read-head.ts";

/**
 * Reads a bundle whole, and throws unless its sums hold, its members are exactly those of its records, and the tree
 * trusts its signer. A member for which `placeOf` gives a file is saved there on the way.
 */
export async function checkBundle(
  root: string,
  { files, members }: Head,
  watch: Watch,
  placeOf: (name: string, expected: Expected) => string | undefined = () => undefined,
): Promise<void> {
  const awaited = new Map(members);
  const take = async (member: Member): Promise<void> => {
    const expected = awaited.get(member.name);
    if (!expected) throw damagedBundle(files.name, `no record names the member ${member.name}`);
    awaited.delete(member.name);
    const mismatch = () => damagedBundle(files.name, `${member.name} does not match its record`);
    if (member.size !== (expected.size ?? member.size)) throw mismatch();
    const place = placeOf(member.name, expected);
    const sha256 = await (place === undefined ? member.pipe(() => {}) : member.saveTo(place));
    if (sha256 !== (expected.sha256 ?? sha256)) throw mismatch();
  };
  const { signer } = await readBundle(files, take, watch);
  checkSigner(root, files.name, signer);
  for (const name of awaited.keys()) throw damagedBundle(files.name, `the member ${name} is missing`);
}
