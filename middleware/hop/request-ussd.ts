import { randomUUID } from 'node:crypto';
import { digest } from '../../lib/digest.js';
import { plainMsisdn, plainNetwork } from '../../lib/hop/caller.js';
import type { AbortReason, Hop } from '../../lib/hop/hop.js';
import { operatorOf, type Operator } from '../../lib/hop/operator.js';
import { dialledWith } from '../../lib/hop/transcript.js';
import type { Choice } from '../../lib/screen/choices.js';
import { withKey } from '../../lib/screen/keys.js';
import type { Dialogue } from '../../lib/session/dialogue.js';
import { unsealRecord } from '../../lib/session/seal.js';

/** The object behind `req.ussd`. */
export class RequestUssd {
  /** Decrypts `dialled` when it is first read. It stays an own property, for a spread and for JSON. */
  static readonly #LATER: PropertyDescriptor & ThisType<RequestUssd> = {
    enumerable: true,
    configurable: true,
    get() {
      return (this.dialled = this.#recallDialled());
    },
    set(value: unknown) {
      Object.defineProperty(this, 'dialled', { value, writable: true });
    },
  };

  type!: Hop['type'];
  gateway: string;
  sessionId: string;
  msisdn: string;
  network: string | undefined;
  dialled: string | undefined;
  input: string | undefined;
  choice: Choice | undefined;
  reason: AbortReason | undefined;
  pushed: unknown;
  raw: unknown;
  readonly #signal: () => AbortSignal;
  readonly #hop: Hop;
  #key: string | undefined;
  /** With a session: what `dialled` and `idempotencyKey` are made from, when they are first read. */
  #continued: { hop: Hop; dialogue: Dialogue; dialled: string | undefined } | undefined;

  constructor(gateway: string, hop: Hop, signal: () => AbortSignal, pushed?: unknown) {
    this.gateway = gateway;
    this.sessionId = hop.sessionId;
    this.msisdn = plainMsisdn(hop.msisdn);
    this.network = plainNetwork(hop.network);
    this.dialled = hop.dialled || undefined;
    this.setInput(hop);
    this.pushed = pushed;
    this.reason = hop.type === 'abort' ? (hop.reason ?? 'unknown') : undefined;
    this.raw = hop.raw;
    this.#signal = signal;
    this.#hop = hop;
  }

  get operator(): Operator | undefined {
    return operatorOf(this.#hop);
  }

  /** Adds what only the dialogue's record can tell. */
  continueDialogue(hop: Hop, dialogue: Dialogue): void {
    const { previous } = dialogue;
    this.#continued = {
      hop,
      dialogue,
      dialled: previous && hop.ifFirst !== undefined ? undefined : this.dialled,
    };
    this.#key = undefined;
    if (previous?.sealed === undefined) this.dialled = this.#recallDialled();
    else Object.defineProperty(this, 'dialled', RequestUssd.#LATER);
    if (!previous) return;
    this.msisdn = previous.caller ?? this.msisdn;
    this.sessionId = previous.push?.sessionId ?? this.sessionId;
    this.pushed = previous.push?.data;
    const choice = this.input === undefined ? undefined : withKey(this.input, previous.display.choices);
    this.choice = choice && { key: choice.key, label: choice.label, value: choice.value };
  }

  get idempotencyKey(): string {
    if (!this.#continued) return (this.#key ??= this.#keyFromWire());
    const { hop, dialogue } = this.#continued;
    return (this.#key ??= digest(
      [dialogue.position, hop.sequence, hop.fingerprint, hop.input],
      dialogue.sealKey(),
    ));
  }

  #recallDialled(): string | undefined {
    if (!this.#continued) return undefined;
    const {
      hop,
      dialogue: { previous, sealKey },
      dialled,
    } = this.#continued;
    const answers = hop.transcript?.slice(0, previous && (previous.dialledLength ?? 0)) ?? '';
    return dialledWith((previous && unsealRecord(previous, sealKey).dialled) ?? dialled, answers);
  }

  /** Without a session, only the wire can tell that a hop is handled again. */
  #keyFromWire(): string {
    const { sequence, fingerprint, transcript, sessionId, sessionIdKind = 'unique' } = this.#hop;
    const mark = sequence ?? fingerprint ?? transcript?.length;
    const named = mark !== undefined && sessionIdKind === 'unique';
    return digest(named ? [this.gateway, this.msisdn, sessionId, mark] : [randomUUID()]);
  }

  setInput(
    { type, input = '' }: Pick<Hop, 'type' | 'input'>,
    choice?: Choice,
    idempotencyKey?: string,
  ): void {
    this.type = type;
    this.input = type === 'input' ? input : undefined;
    this.choice = choice;
    this.#key = idempotencyKey ?? this.#key;
  }

  /** A getter, because an AbortSignal is costly and most handlers never ask for it. */
  get signal(): AbortSignal {
    return this.#signal();
  }
}
