import { clearRealTimeout, setRealTimeout } from '../lib/timers.js';

/** Items that arrive on their own, for one reader. */
export class Mailbox<Item> {
  readonly #items: Item[] = [];
  #wake: (() => void) | undefined;

  put(item: Item): void {
    this.#items.push(item);
    this.#wake?.();
  }

  /** The next item, or undefined if none comes in time. */
  async take(timeoutMs: number): Promise<Item | undefined> {
    if (this.#items.length === 0) {
      await new Promise<void>((resolve) => {
        const timer = setRealTimeout(resolve, timeoutMs);
        this.#wake = () => {
          clearRealTimeout(timer);
          resolve();
        };
      });
    }
    return this.#items.shift();
  }
}
