/** A cache that forgets what was set longest ago. */
export class BoundedMap<Value> extends Map<string, Value> {
  readonly #limit: number;

  constructor(limit: number) {
    super();
    this.#limit = limit;
  }

  override set(key: string, value: Value): this {
    this.delete(key);
    super.set(key, value);
    if (this.size <= this.#limit) return this;
    // An eighth at a time: V8 finds the first key by skipping all the deleted ones before it.
    for (const oldest of this.keys()) {
      if (this.size <= this.#limit * 0.875) break;
      this.delete(oldest);
    }
    return this;
  }
}
