import { CUAP_LIMIT } from '../lib/cuap/content.js';
import type { CuapRaw, Dialogue } from '../lib/cuap/dialogue.js';
import type { CuapService } from '../lib/cuap/dialogues.js';
import { COMMAND_IDS, HEADER_BYTES, type Pdu } from '../lib/cuap/pdus.js';
import { toError } from '../lib/errors.js';
import { plainMsisdn } from '../lib/hop/caller.js';
import type { Hop } from '../lib/hop/hop.js';
import { callHttp, type HttpAnswer } from '../lib/http-call.js';
import { DEFAULT_MESSAGES } from '../lib/messages.js';
import { WorkCounter } from '../lib/work-counter.js';
import { plainText } from '../lib/screen/plain-text.js';
import type { ErrorText, RelayConfig } from './cuap-config.js';
import { readReply } from './cuap-reply.js';

/** Inside the 30 s after which a centre aborts an unanswered hop. */
const BACKEND_TIMEOUT_MS = 25_000;
const NOTICE_TIMEOUT_MS = 5000;
const ABORTS_REMEMBERED = 10_000;

const COMMANDS = { begin: COMMAND_IDS.Begin, input: COMMAND_IDS.Continue, abort: COMMAND_IDS.Abort };

function sidOf(centreId = 0): string {
  return `0x${centreId.toString(16).padStart(8, '0')}`;
}

/** A hop for the log. It holds nothing typed, even from a centre that puts the dial string in the service code. */
function summaryOf({ type, msisdn, reason, raw }: Hop<CuapRaw>): string {
  const code = type === 'begin' && /^[*#]*\d*/.exec(raw.serviceCode)?.[0];
  const digits = msisdn.replace(/\D/g, '').slice(-4);
  return [
    `${raw.command ?? 'Abort by this side'} ${sidOf(raw.centreId)}`,
    code && `code ${code}`,
    digits && `number ending ${digits}`,
    reason && `reason ${reason}`,
  ]
    .filter(Boolean)
    .join(', ');
}

function payloadOf({ type, msisdn, dialled, input, raw }: Hop<CuapRaw>): object {
  const sid = sidOf(raw.centreId);
  const head = { command: COMMANDS[type], sid, length: raw.length ?? HEADER_BYTES };
  return type === 'abort' ? head : { ...head, msisdn, content: dialled ?? input };
}

/** Does cuap-gateway's work: each hop becomes a call to an HTTP backend. */
export class Relay implements CuapService {
  readonly adoptsDialogues = true;
  readonly running = new WorkCounter();
  giveUp!: (error: unknown) => void;
  /** Resolves to the reason when the link is beyond repair. */
  readonly givenUp = new Promise<Error>((resolve) => (this.giveUp = (error) => resolve(toError(error))));
  readonly #config: RelayConfig;
  readonly #log: (line: string) => void;
  /** The centre's ids of the latest aborted dialogues. Its Abort may cross ours, and must not make a second notice. */
  readonly #aborted = new Set<number | undefined>();

  constructor(config: RelayConfig, log: (line: string) => void) {
    this.#config = config;
    this.#log = log;
  }

  bindAnswered({ status, systemId }: Pdu, length: number): void {
    if (status === 0) this.#log(`Bound to ${this.#config.link.host}:${this.#config.link.port}`);
    this.#notify({ command: COMMAND_IDS.Bind, 'pdu-status': status, length, system_id: systemId ?? '' });
  }

  down(error: Error, retryInMs: number | undefined): void {
    if (retryInMs === undefined) this.giveUp(error);
    else this.#log(`${error.message}; trying again in ${retryInMs} ms`);
  }

  serve(dialogue: Dialogue, hop: Hop<CuapRaw>): void {
    const { whiteList, backendUrl, welcomePage } = this.#config;
    const { centreId } = hop.raw;
    this.#log(summaryOf(hop));
    if (hop.type === 'abort') {
      if (!this.#aborted.has(centreId)) this.#notify(payloadOf(hop));
      return this.#rememberAbort(centreId);
    }
    this.#aborted.delete(centreId);
    if (whiteList && !whiteList.has(plainMsisdn(hop.msisdn))) {
      this.#log(`Refused, as not on the white-list: ${summaryOf(hop)}`);
      if (hop.type === 'begin') this.#rememberAbort(centreId);
      dialogue.sendAbort('notPermitted');
      return dialogue.close();
    }
    if (backendUrl === undefined) return this.#show(dialogue, welcomePage, false);
    const unreachable = hop.type === 'begin' ? 'request-failed' : 'could-not-fetch';
    this.#track(
      this.#call(backendUrl, payloadOf(hop), BACKEND_TIMEOUT_MS).then(
        (answer) => this.#relay(dialogue, answer),
        (error: unknown) => this.#fail(dialogue, unreachable, toError(error).message),
      ),
    );
  }

  refuse(dialogue: Dialogue, hop: Hop<CuapRaw>, why: 'busy' | 'expired'): void {
    this.#log(`Refused, as ${why}: ${summaryOf(hop)}`);
    this.#show(dialogue, DEFAULT_MESSAGES[why], false);
  }

  skipped(error: Error): void {
    this.#log(`Skipped a PDU. ${error.message}`);
  }

  #rememberAbort(centreId: number | undefined): void {
    this.#aborted.add(centreId);
    if (this.#aborted.size > ABORTS_REMEMBERED) this.#aborted.delete(this.#aborted.values().next().value);
  }

  #call(url: string, payload: object, timeoutMs: number): Promise<HttpAnswer> {
    // Compact, so that cuapGateway() never takes it for the original's unescaped template.
    const body = `${JSON.stringify(payload)}\n`;
    return callHttp(url, {
      method: 'GET',
      headers: { 'content-type': 'text/plain; charset=utf-8' },
      body,
      timeoutMs,
    });
  }

  #notify(payload: object): void {
    const { backendUrl } = this.#config;
    if (backendUrl === undefined) return;
    const missed = (error: unknown): void =>
      this.#log(`The backend missed a notice: ${toError(error).message}`);
    this.#track(this.#call(backendUrl, payload, NOTICE_TIMEOUT_MS).catch(missed));
  }

  #track(work: Promise<unknown>): void {
    this.running.start();
    void work.finally(() => this.running.finish());
  }

  #relay(dialogue: Dialogue, { status, body }: HttpAnswer): void {
    try {
      const { content, open, opType } = readReply(body);
      this.#show(dialogue, content, open, opType);
    } catch (error) {
      this.#fail(dialogue, 'invalid-data', `HTTP ${status}, ${toError(error).message}`);
    }
  }

  #fail(dialogue: Dialogue, text: ErrorText, cause: string): void {
    this.#log(`The backend failed (${text}) in ${sidOf(dialogue.party.centreId)}: ${cause}`);
    this.#show(dialogue, this.#config.errorTexts[text], false);
  }

  /** Backends of cuap-gateway count on 7-bit text that is cut at the limit. */
  #show(dialogue: Dialogue, content: string, open: boolean, opType?: number): void {
    const text = plainText(content, 'ascii');
    if (text.length > CUAP_LIMIT) this.#log(`A screen of ${text.length} characters is cut to ${CUAP_LIMIT}`);
    dialogue.show(text.slice(0, CUAP_LIMIT), open, opType);
  }
}
