import { sleep } from '../timers.js';

const BATCH = 50;
const PAUSE_MS = 10;

/** Work that is done a little at a time, so that a great deal of it does not hold the process up. */
export class Backlog {
  readonly #tasks: (() => void)[] = [];
  #working: Promise<void> | undefined;

  add(task: () => void): void {
    this.#tasks.push(task);
    this.#working ??= this.#work();
  }

  async done(): Promise<void> {
    await this.#working;
  }

  async #work(): Promise<void> {
    while (this.#tasks.length > 0) {
      await sleep(PAUSE_MS);
      for (const task of this.#tasks.splice(0, BATCH)) task();
    }
    this.#working = undefined;
  }
}
