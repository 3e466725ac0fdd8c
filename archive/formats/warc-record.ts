import type { ArchiveError } from "./archive-error.ts";

export interface WarcHead {
  /** By lower-case name. `WARC-Concurrent-To` may repeat, and has its values joined by spaces. */
  fields: Map<string, string>;
  type: string;
  /** Empty if the record has no URL. */
  url: string;
  time: number;
}

export interface WarcRecord extends WarcHead {
  /** Empty if the caller did not ask for this record's block. */
  block: Buffer;
  /** Its length is wrong, so the block may have too few or too many bytes. */
  isDoubtful?: boolean;
}

/** Nothing is lost; one record is doubtful; or entire records may be lost. */
export type DamageEffect = "repaired" | "doubtful" | "gap";

export interface RecordOptions {
  /** The block of a record that is not wanted is skipped, and may have any size. */
  wanted(head: WarcHead): boolean;
  /** Called for damage after which reading continues. */
  onDamage(error: ArchiveError, effect: DamageEffect): void;
}
