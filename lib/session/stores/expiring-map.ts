const SWEEP_EVERY_MS = 5000;

/** A map whose entries expire. Its timer runs only while it has entries, and holds no process open. */
export class ExpiringMap<Value> {
  readonly #entries = new Map<string, { value: Value; expiresAt: number }>();
  #sweeper: NodeJS.Timeout | undefined;

  get size(): number {
    return this.#entries.size;
  }

  get(key: string): Value | undefined {
    const entry = this.#entries.get(key);
    return entry && entry.expiresAt > performance.now() ? entry.value : undefined;
  }

  set(key: string, value: Value, ttlMs: number): void {
    // Deleting first keeps the entries in order of last write.
    this.#entries.delete(key);
    this.#entries.set(key, { value, expiresAt: Math.ceil(performance.now()) + ttlMs });
    this.#sweeper ??= setInterval(() => this.#sweep(), SWEEP_EVERY_MS).unref();
  }

  delete(key: string): void {
    this.#entries.delete(key);
  }

  dropOldest(count: number): void {
    const size = this.#entries.size - count;
    for (const key of this.#entries.keys()) {
      if (this.#entries.size <= size) return;
      this.#entries.delete(key);
    }
  }

  #sweep(): void {
    const now = performance.now();
    for (const [key, { expiresAt }] of this.#entries) if (expiresAt <= now) this.#entries.delete(key);
    if (this.#entries.size > 0) return;
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }
}
