import type { RunningHop } from './running-hop.js';

/** What one hop does that may move money: a flow's actions, and the jobs that it adds. */
export class Actions {
  readonly #running: RunningHop;
  /** How many have started, and have not failed. */
  #standing = 0;
  #isPastFirstAwait = false;

  constructor(running: RunningHop) {
    this.#running = running;
  }

  /** Resolves to false if it is too late to start one. */
  async start(screen = this.#running.screen): Promise<boolean> {
    const running = this.#running;
    const started = { idempotencyKey: running.ussd.idempotencyKey, screen };
    if (running.canStillReply && !running.state.acted)
      await running.session?.dialogue.beforeAction(
        running.composer.pendingFor('failure', 'timeout'),
        started,
      );
    if (!running.canStillReply) return false;
    this.#standing += 1;
    running.reporter.noteAction(started);
    running.dispatch({ name: 'action' });
    return true;
  }

  /** Whether an action is running, and has awaited something that may have been a payment. */
  get isPastFirstAwait(): boolean {
    return this.#isPastFirstAwait;
  }

  /** Runs a flow's action that has started. */
  async run(action: () => unknown): Promise<void> {
    try {
      const running = action();
      this.#isPastFirstAwait = true;
      await running;
    } catch (error) {
      this.fail();
      throw error;
    } finally {
      this.#isPastFirstAwait = false;
    }
  }

  /** Money may have moved, even if the running action now throws. */
  keepInDoubt(): void {
    this.#standing += 1;
  }

  /** One that started has had no effect. The caller may try again only if that holds for all. */
  fail(): void {
    this.#standing -= 1;
    if (this.#standing === 0) this.#running.dispatch({ name: 'actionFailed' });
  }
}
