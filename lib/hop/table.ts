// The phases of a hop, from `req.ussd` to its one reply. docs/architecture.md draws it.

export type Phase = 'handling' | 'replied' | 'saving' | 'sending' | 'over';

export type EventName =
  | 'reply' // a handler called menu() or end()
  | 'threw' // a ussdHandler threw
  | 'error' // an error reached ussdErrorHandler()
  | 'http' // the app answered with plain HTTP
  | 'action' // a flow's action starts, or a job is added
  | 'actionFailed'
  | 'answer' // the library has the reply itself: a page, a repeat, `expired`, `busy`
  | 'turn' // the event loop has turned since the reply
  | 'saved'
  | 'fault' // the store failed, or the dialogue was found interrupted
  | 'slow' // the gateway has waited long enough for its receipt
  | 'deadline'
  | 'cancel' // the dialogue is gone, and an abort waits for this hop
  | 'gone' // the same, and nothing waits
  | 'sent'
  | 'unwritable' // the format could not render the screen
  | 'refused' // the gateway turned the screen down
  | 'unconfirmed'; // the gateway may or may not have it

export type Condition = 'twice' | 'dropped' | 'closing' | 'refusal' | 'unseen' | 'lost';

/** What became of a reply that left. */
export type Delivery = 'sent' | 'refused' | 'unconfirmed';

export interface Row {
  when?: Condition;
  to?: Phase;
  /** What the hop is now answered with. */
  reply?: 'given' | 'failure' | 'timeout' | 'nothing';
  note?: {
    handlerReplied?: true;
    replyTaken?: true;
    threw?: true;
    acted?: boolean;
    receipted?: true;
    delivery?: Delivery;
  };
  /** The HTTP answer leaves ahead of the screen. */
  receipt?: true;
  /** The event's error makes this a failed hop. */
  fails?: true;
  outcome?: 'http' | 'error' | 'timeout' | 'dropped' | 'undelivered';
  /** How the hop has ended, for the session. */
  store?: 'save' | 'close' | 'leave' | 'abandon' | 'undelivered';
  /** A push's failure to be delivered is for its promise. */
  report?: true | 'unless pushed';
  /** Aborts `req.ussd.signal`. */
  signal?: true;
  /** The handler's call throws. */
  throws?: true;
}

/** The first row whose condition holds applies. Without one, the event is ignored. */
type Cells = Partial<Record<EventName, readonly Row[]>>;

const closeNow = (outcome: 'error' | 'timeout', reply?: Row['reply']): Row =>
  ({ to: 'sending', reply, outcome, fails: true, store: 'close', report: true, signal: true }) as const;

const SECOND_REPLY: Row = { when: 'twice', throws: true };
const UNUSED_REPLY = [{ when: 'dropped' }, SECOND_REPLY, { note: { handlerReplied: true } }] as const;

// After a failure a payment may have gone through, so the gateway's retry must not reach the handler.
const HTTP_ANSWER: Row[] = [
  {
    when: 'unseen',
    to: 'sending',
    reply: 'failure',
    outcome: 'http',
    fails: true,
    store: 'close',
    report: 'unless pushed',
  },
  { to: 'over', reply: 'failure', outcome: 'http', store: 'close' },
];

const HTTP_ANSWER_AFTER_REPLY: Row[] = HTTP_ANSWER.map((row) => ({ report: true, ...row }));

const UNANSWERED: Cells = {
  fault: [closeNow('error', 'failure')],
  deadline: [closeNow('timeout', 'timeout')],
  http: HTTP_ANSWER_AFTER_REPLY,
  slow: [{ note: { receipted: true }, receipt: true }],
  cancel: [{ signal: true }],
};

const ANSWERED: Cells = { reply: UNUSED_REPLY, error: [{ report: true }] };

export const TABLE: Record<Phase, Cells> = {
  handling: {
    ...UNANSWERED,
    reply: [
      SECOND_REPLY,
      { to: 'replied', reply: 'given', note: { handlerReplied: true, replyTaken: true } },
    ],
    threw: [{ note: { threw: true } }],
    error: [{ to: 'replied', reply: 'failure', outcome: 'error', fails: true, report: true }],
    http: [{ when: 'refusal', to: 'over', outcome: 'http', store: 'leave' }, ...HTTP_ANSWER],
    action: [{ note: { acted: true } }],
    actionFailed: [{ note: { acted: false } }],
    answer: [{ to: 'sending', reply: 'given' }],
    gone: [{ to: 'sending', reply: 'nothing', outcome: 'dropped', store: 'abandon' }],
  },
  // The reply waits a turn, so that a handler's remaining lines can still change the session, or throw.
  replied: {
    ...UNANSWERED,
    reply: UNUSED_REPLY,
    error: [
      { when: 'closing', report: true },
      { reply: 'failure', outcome: 'error', fails: true, report: true },
    ],
    turn: [{ to: 'saving', store: 'save' }],
  },
  saving: {
    ...UNANSWERED,
    ...ANSWERED,
    saved: [{ to: 'sending' }],
    // If only the saving of a closing screen failed, that screen is still true, so the caller reads it.
    fault: [{ when: 'closing', ...closeNow('error') }, closeNow('error', 'failure')],
    deadline: [{ when: 'closing', ...closeNow('timeout') }, closeNow('timeout', 'timeout')],
  },
  sending: {
    ...ANSWERED,
    sent: [
      { when: 'lost', to: 'over' },
      { to: 'over', note: { delivery: 'sent' } },
    ],
    unwritable: [
      { to: 'over', reply: 'failure', outcome: 'error', fails: true, store: 'close', report: true },
    ],
    refused: [
      {
        to: 'over',
        note: { delivery: 'refused' },
        outcome: 'undelivered',
        fails: true,
        store: 'undelivered',
        report: 'unless pushed',
      },
    ],
    unconfirmed: [
      {
        to: 'over',
        note: { delivery: 'unconfirmed' },
        outcome: 'undelivered',
        fails: true,
        report: 'unless pushed',
      },
    ],
  },
  over: ANSWERED,
};
