import { closingDisplay, type Display } from '../screen/display.js';
import type { Outcome } from './events.js';
import { TABLE, type Condition, type Delivery, type EventName, type Row, type State } from './table.js';

export interface Reply {
  /** Or the name of the message to apologise with. */
  display: Display | 'failure' | 'timeout';
  page?: number;
  /** A screen that travels by a separate call stays unsent. */
  quiet?: boolean;
}

/** All that a hop remembers. */
export interface Life {
  readonly state: State;
  readonly abort: boolean;
  readonly pushed: boolean;
  /** Nobody reads the HTTP response, so an ordinary HTTP answer cannot stand for a screen. */
  readonly inProcess: boolean;
  /** The HTTP answer has left ahead of the screen. */
  readonly receipted?: true;
  readonly reply?: Reply;
  readonly outcome?: Outcome;
  readonly failure?: Error;
  /** Why `req.ussd.signal` is aborted. */
  readonly signalled?: Error;
  readonly handlerReplied?: true;
  /** The handler's reply came in time to be the hop's, though an apology may have replaced it since. */
  readonly replyTaken?: true;
  readonly delivery?: Delivery;
  /** A handler failed, perhaps after its side effects. */
  readonly threw?: true;
  /** A flow's action has started, and has not said that it failed. */
  readonly acted?: boolean;
}

/** Every field is there from the start, so that V8 sees one shape. */
export function newLife(abort: boolean, pushed: boolean, inProcess: boolean): Life {
  return {
    state: 'handling',
    abort,
    pushed,
    inProcess,
    receipted: undefined,
    reply: undefined,
    outcome: undefined,
    failure: undefined,
    signalled: undefined,
    handlerReplied: undefined,
    replyTaken: undefined,
    delivery: undefined,
    threw: undefined,
    acted: undefined,
  };
}

export interface HopEvent {
  name: EventName;
  reply?: Reply;
  outcome?: Outcome;
  error?: Error;
  /** Of the plain HTTP answer that the app has given, if it has. */
  status?: number;
  /** The link had no dialogue left to carry the reply. */
  lost?: boolean;
}

export interface Effects extends Pick<Row, 'store' | 'throws' | 'receipt'> {
  send?: Reply;
  report?: Error;
}

export const ACKNOWLEDGEMENT: Reply = { display: closingDisplay(''), quiet: true };

/** Whether the reply has left, or is leaving. */
export function isAnswered({ state }: Life): boolean {
  return state === 'sending' || state === 'over';
}

/** Whether the reply is the handler's own screen. */
export function showsOwnScreen({ replyTaken, reply, abort }: Life): boolean {
  return replyTaken === true && !abort && typeof reply?.display === 'object';
}

/**
 * Whether the work of `res.ussd.after()` is to run, once the hop is over: the caller has no reason to try again.
 * With `resends`, a session keeps a refused screen for the gateway's repeat.
 */
export function isAfterWorkDue(life: Life, resends: boolean): boolean {
  const { delivery, pushed, failure, acted, reply } = life;
  if (!delivery || (pushed && failure) || (delivery === 'refused' && !resends)) return false;
  // After an action, `pending` stands in for an apology.
  return showsOwnScreen(life) || (acted === true && typeof reply?.display === 'string');
}

const CONDITIONS: Record<Condition, (life: Life, event: HopEvent) => boolean> = {
  twice: (life, { status }) => life.handlerReplied ?? (status !== undefined && !life.failure),
  dropped: (life) => isAnswered(life) && life.signalled !== undefined,
  closing: ({ state, reply: { display } = ACKNOWLEDGEMENT }) =>
    // While it is being saved, a closing text of several pages has no record to turn them by.
    typeof display === 'string' || (display.closing && (state === 'replied' || display.pages.length === 1)),
  refusal: (life, { status = 0 }) =>
    !life.threw && !life.acted && status < 500 && (life.abort || !life.inProcess),
  unseen: ({ inProcess, receipted, abort }) => (receipted ?? inProcess) && !abort,
  lost: (_life, { lost = false }) => lost,
};

function replyAfter({ reply }: Row, life: Life, event: HopEvent): Reply | undefined {
  if (reply === 'given') return event.reply;
  return reply === 'nothing' ? ACKNOWLEDGEMENT : reply ? { display: reply } : life.reply;
}

function toSend({ abort, pushed, failure, reply }: Life): Reply | undefined {
  // Nobody dialled a push that failed, so nobody is told "Sorry".
  return abort ? ACKNOWLEDGEMENT : reply && pushed && failure ? { ...reply, quiet: true } : reply;
}

function toReport(
  { report }: Row,
  { pushed, signalled }: Life,
  { name, error }: HopEvent,
): Error | undefined {
  // A handler that gives up on its signal has nothing new to tell.
  const echo = name === 'error' && signalled && (error === signalled || error?.cause === signalled);
  return echo || !report || (report === 'unless pushed' && pushed) ? undefined : error;
}

/** The life after an event, and what is to be stored, sent and reported for it. */
export function advance(life: Life, event: HopEvent): [Life, Effects] {
  const row = TABLE[life.state][event.name]?.find(({ when }) => !when || CONDITIONS[when](life, event));
  if (!row) return [life, {}];
  const { note } = row;
  // Field by field: a spread of the rows' many shapes took a tenth of the library's time on Node 20.
  const next = {
    state: row.to ?? life.state,
    abort: life.abort,
    pushed: life.pushed,
    inProcess: life.inProcess,
    receipted: note?.receipted ?? life.receipted,
    reply: replyAfter(row, life, event),
    outcome: row.outcome ?? (row.reply === 'given' ? event.outcome : life.outcome),
    failure: row.fails ? event.error : life.failure,
    signalled: life.signalled ?? (row.signal && event.error),
    handlerReplied: note?.handlerReplied ?? life.handlerReplied,
    replyTaken: note?.replyTaken ?? life.replyTaken,
    delivery: note?.delivery ?? life.delivery,
    threw: note?.threw ?? life.threw,
    acted: note?.acted ?? life.acted,
  } satisfies Record<keyof Life, unknown>;
  const send = row.to === 'sending' ? toSend(next) : undefined;
  return [
    next,
    { store: row.store, throws: row.throws, receipt: row.receipt, send, report: toReport(row, life, event) },
  ];
}
