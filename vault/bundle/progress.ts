/** `pack` and `unpack` keep it up to date, and a display reads it when it draws. */
export interface Progress {
  activity: string;
  /** Bytes. */
  done: number;
  total: number;
}
