import { join } from "node:path";
import { temporaryFolder } from "../../../core/temporary.ts";
import { statIfThere } from "../../../git/files.ts";
import { lendObjects } from "../../../git/lend-objects.ts";
import { StandIn } from "../../../git/stand-in.ts";

/** A mirror's objects, made safe for `StandIn.borrowFrom` even if no sync has tidied it. */
export interface Loan {
  lender: string;
  end(): void;
}

export function openLoan(mirror: string): Loan {
  // An untidy mirror lends through links. They must not mix with the borrower's own packs, and exFAT cannot hold them.
  const links = new StandIn(temporaryFolder("loan"));
  try {
    lendObjects(mirror, links);
  } catch (error) {
    links.remove();
    throw error;
  }
  const isTidy = statIfThere(join(links.objects, "info/alternates"));
  return { lender: isTidy ? mirror : links.gitDir, end: () => links.remove() };
}
