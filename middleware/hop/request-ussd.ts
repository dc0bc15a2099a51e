import { randomUUID } from 'node:crypto';
import { digest } from '../../lib/digest.js';
import { plainMsisdn, plainNetwork } from '../../lib/hop/caller.js';
import type { AbortReason, Hop } from '../../lib/hop/hop.js';
import { operatorOf, type Operator } from '../../lib/hop/operator.js';
import type { Choice } from '../../lib/screen/choices.js';

/** The object behind `req.ussd`. */
export class RequestUssd {
  static readonly #LATER: PropertyDescriptor & ThisType<RequestUssd> = {
    enumerable: true,
    configurable: true,
    get() {
      return (this.dialled = this.#readDialled?.());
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
  #makeKey: (() => string) | undefined;
  #readDialled: (() => string | undefined) | undefined;

  constructor(gateway: string, hop: Hop, signal: () => AbortSignal) {
    this.gateway = gateway;
    this.sessionId = hop.sessionId;
    this.msisdn = plainMsisdn(hop.msisdn);
    this.network = plainNetwork(hop.network);
    this.dialled = hop.dialled || undefined;
    this.follow(hop);
    this.reason = hop.type === 'abort' ? (hop.reason ?? 'unknown') : undefined;
    this.raw = hop.raw;
    this.#signal = signal;
    this.#hop = hop;
  }

  get operator(): Operator | undefined {
    return operatorOf(this.#hop);
  }

  /** V8 puts a closure that is assigned straight to a property in its old space, and its request with it. */
  keyWith(makeKey: () => string): void {
    this.#makeKey = makeKey;
    this.#key = undefined;
  }

  /** Has `dialled` worked out when it is first read. It stays an own property, for a spread and for JSON. */
  dialledLater(read: () => string | undefined): void {
    this.#readDialled = read;
    Object.defineProperty(this, 'dialled', RequestUssd.#LATER);
  }

  get idempotencyKey(): string {
    return (this.#key ??= this.#makeKey?.() ?? this.#keyFromWire());
  }

  /** Without a session, only the wire can tell that a hop is handled again. */
  #keyFromWire(): string {
    const { sequence, fingerprint, transcript, sessionId, sessionIdKind = 'unique' } = this.#hop;
    const mark = sequence ?? fingerprint ?? transcript?.length;
    const named = mark !== undefined && sessionIdKind === 'unique';
    return digest(named ? [this.gateway, this.msisdn, sessionId, mark] : [randomUUID()]);
  }

  follow(hop: Hop): void {
    this.type = hop.type;
    this.input = hop.type === 'input' ? (hop.input ?? '') : undefined;
  }

  /** A getter, because an AbortSignal is costly and most handlers never ask for it. */
  get signal(): AbortSignal {
    return this.#signal();
  }
}
