import { createInterface } from 'node:readline';
import { describeCharge } from '../simulator/charge.js';
import type { AnyEventOptions, EventKind } from '../simulator/events.js';
import { HandsetError, type RawExchange } from '../simulator/line.js';
import type { Handset, HandsetScreen } from '../simulator/phone.js';
import { interrupted } from './command.js';

const INTERRUPTED_EXIT_CODE = 130;

/** A server's text must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\r\n/g, '\n').replace(/(?!\n)\p{Cc}/gu, '\ufffd');
}

/** The event to send when the dialogue is over. `'ended'` takes the place of a cancel. */
export interface LastEvent {
  kind: EventKind;
  outcome: string;
  options: AnyEventOptions;
}

/** One dialogue on standard input and output: typed at a terminal, or piped a line an answer. */
export class TerminalPhone {
  readonly #phone: Handset;
  readonly #showsRaw: boolean;
  readonly #interactive = process.stdin.isTTY && process.stdout.isTTY;
  readonly #reader = createInterface({
    input: process.stdin,
    output: this.#interactive ? process.stdout : undefined,
  });
  // Made at once, so that no line is lost while the first screen is awaited.
  readonly #lines: AsyncIterator<string, unknown> = this.#reader[Symbol.asyncIterator]();

  constructor(phone: Handset, showsRaw: boolean) {
    this.#phone = phone;
    this.#showsRaw = showsRaw;
  }

  /** Resolves to the exit code. */
  async dial(code: string | undefined, event?: LastEvent): Promise<number> {
    const ctrlC = new Promise((resolve) => this.#reader.on('SIGINT', resolve));
    const stopped = Promise.race([ctrlC, interrupted()]).then(() => INTERRUPTED_EXIT_CODE);
    try {
      const exitCode = await Promise.race([stopped, this.#converse(code).then(() => 0)]);
      if (exitCode === 0 && event?.kind === 'ended') await this.#sendEvent(event);
      if (exitCode !== 0 || this.#phone.screen?.open) await this.#cancel();
      if (exitCode === 0 && event?.kind === 'fulfilment') await this.#sendEvent(event);
      return exitCode;
    } catch (error) {
      if (error instanceof HandsetError) this.#showRaw(error.raw);
      throw error;
    } finally {
      this.#reader.close();
    }
  }

  async #converse(code: string | undefined): Promise<void> {
    this.#show(await this.#phone.dial(code));
    while (this.#phone.screen?.open) {
      if (this.#interactive) this.#reader.prompt();
      const line = await this.#lines.next();
      if (line.done) return;
      if (!this.#interactive) console.log(`> ${line.value}`);
      try {
        this.#show(await this.#phone.send(line.value));
      } catch (error) {
        const canRetype =
          this.#interactive && error instanceof HandsetError && error.code === 'USSD_NOT_POSSIBLE';
        if (!canRetype) throw error;
        console.log(error.message);
      }
    }
  }

  async #cancel(): Promise<void> {
    const notice = await this.#phone.cancel();
    if (this.#interactive) console.log();
    this.#showRaw(notice);
    console.log(notice ? '[cancelled]' : '[cancelled; this gateway does not tell the application]');
  }

  async #sendEvent({ kind, outcome, options }: LastEvent): Promise<void> {
    this.#showRaw(await this.#phone.sendEvent(kind, options));
    console.log(`[event sent: ${kind}, ${outcome}]`);
  }

  #show({ text, open, charge, length, limit, encoding, durationMs, raw }: HandsetScreen): void {
    this.#showRaw(raw);
    const cost = charge ? ` [${printable(describeCharge(charge))}]` : '';
    const status = `[${open ? 'open' : 'ended'}, ${length}/${limit} ${encoding}, ${Math.round(durationMs)} ms]${cost}`;
    console.log(
      this.#interactive
        ? `\n${printable(text).replace(/^/gm, '  │ ')}\n  ${status}\n`
        : `${printable(text)}\n${status}`,
    );
  }

  #showRaw(raw: RawExchange | undefined): void {
    if (this.#showsRaw && raw) console.error(printable(`${raw.request}\n\n${raw.response}\n`));
  }
}
