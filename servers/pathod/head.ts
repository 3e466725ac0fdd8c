export interface Head {
  /** The request line or the status line. */
  line: string;
  /** As received, with one character for each byte. */
  headers: [name: string, value: string][];
}

export function headerOf({ headers }: Pick<Head, "headers">, name: string): string | undefined {
  return headers.find(([other]) => other.toLowerCase() === name)?.[1];
}
