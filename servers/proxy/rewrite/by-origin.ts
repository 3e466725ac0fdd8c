const MAX_ORIGINS = 256;

/** Keeps one value for each scheme, host and port. Above the limit, the least recently used value is evicted. */
export class ByOrigin<T> {
  readonly #values = new Map<string, T>();

  get(url: URL): T | undefined {
    const value = this.#values.get(url.origin);
    if (value !== undefined) this.set(url, value);
    return value;
  }

  set({ origin }: URL, value: T): void {
    this.#values.delete(origin);
    this.#values.set(origin, value);
    if (this.#values.size > MAX_ORIGINS) this.#values.delete(this.#values.keys().next().value as string);
  }
}
