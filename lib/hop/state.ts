import { closingDisplay, type Display } from '../screen/display.js';
import type { Outcome } from './events.js';
import { TABLE, type Condition, type Delivery, type EventName, type Row, type Phase } from './table.js';

export interface Reply {
  /** Or the name of the message for an error screen. */
  display: Display | 'failure' | 'timeout';
  page?: number;
  /** A screen that travels by a separate call stays unsent. */
  quiet?: boolean;
}

/** All that is known of how a hop has gone so far. */
export interface HopState {
  readonly phase: Phase;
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
  /** The handler's reply came in time to be the hop's, though an error screen may have replaced it since. */
  readonly replyTaken?: true;
  readonly delivery?: Delivery;
  /** The gateway had closed its connection when the reply was written. */
  readonly hungUp?: boolean;
  /** A handler failed, perhaps after its side effects. */
  readonly threw?: true;
  /** A flow's action has started or a job is being added, and not all of these have failed. */
  readonly acted?: boolean;
}

export interface HopEvent {
  name: EventName;
  reply?: Reply;
  outcome?: Outcome;
  error?: Error;
  /** Of the plain HTTP answer that the app has given, if it has. */
  status?: number;
  /** With `status`: an old handler has used the input, so it may have paid. */
  isInputUsed?: boolean;
  /** The link had no dialogue left to carry the reply. */
  lost?: boolean;
  hungUp?: boolean;
}

export interface Effects extends Pick<Row, 'store' | 'throws' | 'receipt'> {
  send?: Reply;
  report?: Error;
}

export const ACKNOWLEDGEMENT: Reply = { display: closingDisplay(''), quiet: true };

/** Whether the reply has left, or is leaving. */
export function isAnswered({ phase }: HopState): boolean {
  return phase === 'sending' || phase === 'over';
}

/** Whether the reply is the handler's own screen. */
export function showsOwnScreen({ replyTaken, reply, abort }: HopState): boolean {
  return replyTaken === true && !abort && typeof reply?.display === 'object';
}

/**
 * Whether the work of `res.ussd.after()` is to run, once the hop is over: the caller has no reason to try again.
 * With `resends`, a session keeps a refused screen for the gateway's repeat.
 */
export function isAfterWorkDue(state: HopState, resends: boolean): boolean {
  const { delivery, pushed, failure, acted, reply } = state;
  if (!delivery || (pushed && failure) || (delivery === 'refused' && !resends)) return false;
  // After an action, `pending` stands in for an error screen.
  return showsOwnScreen(state) || (acted === true && typeof reply?.display === 'string');
}

/** Whether an action has started, and the caller reads an error screen in place of its outcome, or nothing. */
export function isInDoubt({ acted, reply, phase, delivery, hungUp, signalled, failure }: HopState): boolean {
  if (!acted) return false;
  const dialogueIsGone = signalled !== undefined && signalled !== failure;
  const screenIsLost = phase === 'over' && (delivery !== 'sent' || hungUp === true || dialogueIsGone);
  return typeof reply?.display === 'string' || screenIsLost;
}

const CONDITIONS: Record<Condition, (state: HopState, event: HopEvent) => boolean> = {
  twice: (state, { status }) => state.handlerReplied ?? (status !== undefined && !state.failure),
  dropped: (state) => isAnswered(state) && state.signalled !== undefined,
  closing: ({ phase, reply: { display } = ACKNOWLEDGEMENT }) =>
    // While it is being saved, a closing text of several pages has no record to turn them by.
    typeof display === 'string' || (display.closing && (phase === 'replied' || display.pages.length === 1)),
  refusal: (state, { status = 0, isInputUsed }) =>
    !state.threw && !state.acted && status < (isInputUsed ? 300 : 500) && (state.abort || !state.inProcess),
  unseen: ({ inProcess, receipted, abort }) => (receipted ?? inProcess) && !abort,
  lost: (_life, { lost = false }) => lost,
};

function replyAfter({ reply }: Row, state: HopState, event: HopEvent): Reply | undefined {
  if (reply === 'given') return event.reply;
  return reply === 'nothing' ? ACKNOWLEDGEMENT : reply ? { display: reply } : state.reply;
}

function toSend({ abort, pushed, failure, reply }: HopState): Reply | undefined {
  // When a push fails, the subscriber has not dialled anything, so no error screen is sent.
  return abort ? ACKNOWLEDGEMENT : reply && pushed && failure ? { ...reply, quiet: true } : reply;
}

function toReport(
  { report }: Row,
  { pushed, signalled }: HopState,
  { name, error }: HopEvent,
): Error | undefined {
  // A handler that stops because of `req.ussd.signal` only throws the error that was reported already.
  const echo = name === 'error' && signalled && (error === signalled || error?.cause === signalled);
  return echo || !report || (report === 'unless pushed' && pushed) ? undefined : error;
}

/** The state after an event, and what is to be stored, sent and reported for it. */
export function applyEvent(state: HopState, event: HopEvent): [HopState, Effects] {
  const row = TABLE[state.phase][event.name]?.find(({ when }) => !when || CONDITIONS[when](state, event));
  if (!row) return [state, {}];
  const { note } = row;
  // Each field is named, since spreading objects of many shapes is slow.
  const next: HopState = {
    abort: state.abort,
    pushed: state.pushed,
    inProcess: state.inProcess,
    receipted: note?.receipted ?? state.receipted,
    handlerReplied: note?.handlerReplied ?? state.handlerReplied,
    replyTaken: note?.replyTaken ?? state.replyTaken,
    threw: note?.threw ?? state.threw,
    acted: note?.acted ?? state.acted,
    delivery: note?.delivery ?? state.delivery,
    phase: row.to ?? state.phase,
    reply: replyAfter(row, state, event),
    outcome: row.outcome ?? (row.reply === 'given' ? event.outcome : state.outcome),
    hungUp: event.hungUp ?? state.hungUp,
    failure: row.fails ? event.error : state.failure,
    signalled: state.signalled ?? (row.signal && event.error),
  };
  const send = row.to === 'sending' ? toSend(next) : undefined;
  return [
    next,
    { store: row.store, throws: row.throws, receipt: row.receipt, send, report: toReport(row, state, event) },
  ];
}
