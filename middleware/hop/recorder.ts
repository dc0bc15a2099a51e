import type { Trace } from '../../lib/flow/trace.js';
import { causeOfEnd } from '../../lib/hop/cause.js';
import { quotesIn, quotesOf, splitAfterCode, withoutQuotes } from '../../lib/hop/hidden-input.js';
import type { UssdHopRecord } from '../../lib/hop/hop-record.js';
import { showsOwnScreen } from '../../lib/hop/state.js';
import { HIDDEN, SHORTEST_SECRET } from '../../lib/mask.js';
import { definedIn } from '../../lib/options.js';
import type { Screen } from '../../lib/screen/display.js';
import { withKey } from '../../lib/screen/keys.js';
import type { Handled } from '../../lib/session/plan.js';
import { seal, unseal } from '../../lib/session/seal.js';
import type { Step } from '../../lib/session/step.js';
import type { RunningHop } from './running-hop.js';

/** Gathers the record of one hop, for `onHop`. It keeps only the input that is known to be no secret. */
export class Recorder {
  readonly #running: RunningHop;
  #step: Step | undefined;
  #screen: Screen | undefined;
  #cause: string | undefined;
  #trace: Trace | undefined;
  /** The flow's trace, if what it says of the dial string can be trusted. */
  #shortcut: Trace | undefined;
  #answers: readonly string[] = [];

  constructor(running: RunningHop) {
    this.#running = running;
  }

  noteStep(step: Step): void {
    this.#step = step;
    if ('cause' in step) this.#cause = step.cause;
  }

  noteCause(cause: string): void {
    this.#cause = cause;
  }

  noteFlow(trace: Trace, isCodeGuessed: boolean): void {
    this.#trace = trace;
    this.#shortcut = isCodeGuessed ? undefined : trace;
  }

  /** Earlier answers that an old handler was given, and so may quote. */
  noteAnswers(answers: readonly string[]): void {
    this.#answers = [...this.#answers, ...answers];
  }

  noteScreen(screen: Screen): void {
    this.#screen = screen;
  }

  /**
   * A later hop may show what this one typed: on a repeat, on the next page, or from the session. So it is told
   * of the hidden input that `stored` holds anyway.
   */
  noteForLater(stored: unknown): Handled['hiddenInput'] {
    const { session, secret } = this.#running;
    const quotes = quotesIn(stored, this.#quotes());
    const mayComeAgain = this.#trace?.refused === true || this.#mayBeSecretAgain();
    return {
      sealedQuotes:
        session && quotes.length > 0 ? seal(JSON.stringify(quotes), session.dialogue.sealKey()) : undefined,
      secretLength: secret?.input.length ?? (mayComeAgain ? this.#step?.record?.secretLength : undefined),
    };
  }

  record(durationMs: number): UssdHopRecord {
    const { hop, state, ussd, session, settings, errors, res, arrivedAt } = this.#running;
    const { outcome = 'error' } = state;
    const previous = this.#step?.record;
    const msisdn = previous?.caller ?? ussd.msisdn;
    const namespace = session?.settings.namespace;
    const newId = this.#step?.kind === 'begin' ? session?.dialogue.stamp : undefined;
    const quotes = this.#quotes();
    const hide = (text: string): string => withoutQuotes(text, quotes);
    const end = causeOfEnd(state, { reason: ussd.reason, status: res.statusCode }, hide);
    const isStillOpen = outcome === 'http' && state.reply === undefined;
    const isRepeat = outcome === 'repeat' || outcome === 'late';
    return definedIn({
      dialogue: settings.dialogueIds.idOf(ussd.gateway, msisdn, hop, { namespace, previous, newId }),
      step: this.#stepNumber(),
      at: new Date(arrivedAt).toISOString(),
      gateway: ussd.gateway,
      namespace,
      msisdn,
      operator: ussd.operator?.name,
      type: hop.type,
      dialled: hop.type === 'begin' ? this.#safeDialled() : undefined,
      input: hop.type === 'input' ? (this.#safeInput() ?? HIDDEN) : undefined,
      answered: isRepeat || previous?.foreign ? undefined : previous?.screen,
      refused: this.#trace?.refused,
      shown: this.#shown(),
      text: this.#screen && hide(this.#screen.text),
      closed: !(this.#screen?.open ?? isStillOpen),
      outcome,
      cause: end ?? this.#cause ?? this.#trace?.cause,
      durationMs: Math.round(durationMs * 10) / 10,
      inDoubt: errors.inDoubt && definedIn(errors.inDoubt),
    });
  }

  #stepNumber(): number | undefined {
    const step = this.#step;
    if (!step?.record) return step?.kind === 'begin' ? 1 : undefined;
    return step.record.hops + ('stores' in step && !step.stores ? 0 : 1);
  }

  #shown(): string | undefined {
    const { state, screen, hasFlowReply } = this.#running;
    const { kind, record } = this.#step ?? {};
    if (hasFlowReply) return showsOwnScreen(state) && !this.#trace?.isMessage ? screen : undefined;
    // A stored closing screen may be one of the library's messages.
    const isStored = kind === 'page' || (!!this.#screen?.open && (kind === 'repeat' || kind === 'late'));
    return isStored && !record?.foreign && state.outcome === kind ? record?.screen : undefined;
  }

  #safeInput(): string | undefined {
    const { hop, secret } = this.#running;
    const { kind, record } = this.#step ?? {};
    if (kind === 'page') {
      const keys = Object.values({ ...record?.display.pageKeys }).map((key) => ({ key }));
      return withKey(hop.input ?? '', keys)?.key;
    }
    // On a secret screen, the choice itself may be the secret. Only the flow can tell.
    const choices = kind === 'input' && !secret ? record?.display.choices : undefined;
    const answer = this.#mayBeSecretAgain() ? undefined : this.#trace?.answer;
    return answer ?? withKey(hop.input ?? '', choices)?.key;
  }

  /** The secret itself is not stored, so its length is all that there is to go by. */
  #mayBeSecretAgain(): boolean {
    const { length } = this.#running.hop.input ?? '';
    return length >= SHORTEST_SECRET && length === this.#step?.record?.secretLength;
  }

  /** The part of the dial string that is safe to keep, and the rest. */
  #splitDialled(): [safe: string, rest: string] | undefined {
    const { ussd, routing } = this.#running;
    if (ussd.dialled === undefined) return undefined;
    const { baseCodes = [], dialled } = this.#shortcut ?? {};
    const codes = [routing.serviceCodes, baseCodes, dialled?.join('*') ?? []];
    return splitAfterCode(ussd.dialled, codes.flat());
  }

  #safeDialled(): string | undefined {
    const [safe, rest] = this.#splitDialled() ?? [];
    if (safe === undefined) return undefined;
    return safe === '' ? HIDDEN : `${safe}${rest ? `*${HIDDEN}` : ''}#`;
  }

  /** All that was typed in this dialogue and is not safe to keep, as far as this hop can know it. */
  #quotes(): string[] {
    const { hop, session } = this.#running;
    const { kind, record } = this.#step ?? {};
    const json = session && record?.sealedQuotes && unseal(record.sealedQuotes, session.dialogue.sealKey());
    const stored = json ? (JSON.parse(json) as string[]) : [];
    // A stored screen cannot quote this hop's input.
    if (kind === 'page' || kind === 'repeat' || kind === 'late') return stored;

    const { transcript, ifFirst, type } = hop;
    const input = type === 'input' && this.#safeInput() === undefined ? hop.input : undefined;
    // After a shortcut, a flow keeps only the answers that it accepted.
    const isKept = type !== 'begin' && this.#shortcut?.baseCodes !== undefined;
    const dialled = isKept ? undefined : this.#splitDialled()?.[1];
    const unknownFirst = type === 'begin' && hop.dialled === undefined ? ifFirst : undefined;
    // Without a flow, no earlier answer is known to be safe.
    const earlier = this.#trace ? [] : (transcript?.split('*') ?? []);
    const whole = this.#trace && transcript?.includes('*') ? [transcript] : [];
    return [
      ...new Set([
        ...stored,
        ...whole,
        ...quotesOf([input, dialled, unknownFirst, ...earlier, ...this.#answers]),
      ]),
    ];
  }
}
