import { sha256 } from '../digest.js';
import type { Hop } from '../hop/hop.js';
import { isListOf, isObject } from '../options.js';
import { screenOf, type Display } from '../screen/display.js';
import { isLegacyState, type LegacyState } from './legacy.js';
import { UNREADABLE } from './stores/store.js';
import type { Tickets } from './tickets.js';

export { UNREADABLE };

export const RECORD_VERSION = 1;

/** The contents of `req.session`. */
export type Data = Record<string, unknown>;

/** What is stored for a dialogue. Later releases must open it: add optional fields, or migrate. */
export interface SessionRecord {
  v: typeof RECORD_VERSION;
  /** Differs for each dialogue, even where its key comes round again. */
  id?: string;
  /** Differs for each write. */
  stamp: string;
  /** When it was written, by the clock. */
  at?: number;
  /** How many hops were answered. */
  hops: number;
  sequence?: number;
  /** The first hop's `counter`. */
  firstCounter?: number;
  tickets?: Tickets;
  /** The empty transcript came again, as it does after an empty answer. */
  emptyAgain?: true;
  /** Those of the latest hops, newest last. */
  fingerprints?: string[];
  /** In the store, only a bare service code. Any other dial string is `sealed`. */
  dialled?: string;
  sealed?: string;
  /** On a wire that does not identify its hops: no part of the dial string was left out, so it can be compared. */
  isWholeDial?: true;
  /** With a secret, where ids are used again: the answers so far, encrypted, less those to secret screens. */
  sealedTranscript?: string;
  /** The length of the first hop's transcript. That part of the dial string is not stored: it may hold a PIN. */
  dialledLength?: number;
  /** The number, where the key does not depend on it. */
  caller?: string;
  display: Display;
  page: number;
  /** With `display.untilRead`: the furthest page that was shown before `page`. */
  furthestPage?: number;
  /** The gateway refused the screen, so a repeat sends it again. */
  undelivered?: true;
  /** The application began the dialogue, under this id. */
  push?: { sessionId: string; data?: unknown };
  /** The name of the flow's screen that `display` shows. */
  screen?: string;
  /** What a flow keeps. The first release reads that from `flow`, and so cannot advance a newer state. */
  state?: unknown;
  /** Other middleware showed `display`, so it is not the screen that `state` belongs to. */
  foreign?: true;
  /** What `ussdLegacy` keeps. */
  legacy?: LegacyState;
  /** The app answered the first hop with plain HTTP, so `display` is empty. */
  unknownScreen?: true;
  /** With a bookmark and several pages: how long the page that the caller is on is noted for a resume. */
  notesPageMs?: number;
  /** The key of the bookmark from which this dialogue can be continued. */
  bookmark?: string;
  /** The closing screen is that of an action, which may still be running. */
  action?: 'running' | 'over';
  /** While the action runs: its idempotency key and its screen, encrypted, for the report if its process dies. */
  sealedAction?: string;
  /** With `onHop`: hidden input that the screen or the data holds, encrypted, so that later records hide it too. */
  sealedQuotes?: string;
  /** With `onHop`: the length of the secret that led to this screen, since a gateway or a caller may send it again. */
  secretLength?: number;
  data?: Data;
}

export type Stored = SessionRecord | typeof UNREADABLE | undefined;

const TEXT_FIELDS = ['id', 'dialled', 'sealed', 'caller', 'bookmark', 'sealedQuotes', 'sealedTranscript'];

const isText = (value: unknown): boolean => typeof value === 'string';
const isChoices = (value: unknown): boolean =>
  isListOf(value, (choice) => isObject(choice) && isText(choice.key) && isText(choice.label));
const isTickets = (value: unknown): boolean =>
  isObject(value) && isListOf(value.own, isText) && isListOf(value.earlier, isText);

function isDisplay(value: unknown): value is Display {
  return (
    isObject(value) &&
    isListOf(value.pages, isText) &&
    typeof value.closing === 'boolean' &&
    (value.choices === undefined || isChoices(value.choices)) &&
    (value.untilRead === undefined || isListOf(value.untilRead, isText)) &&
    (value.menu === undefined ||
      (isObject(value.menu) && isText(value.menu.title) && isChoices(value.menu.choices)))
  );
}

export function openRecord(value: unknown): Stored {
  if (value === undefined) return undefined;
  const sound =
    isObject(value) &&
    value.v === RECORD_VERSION &&
    typeof value.hops === 'number' &&
    isDisplay(value.display) &&
    typeof value.page === 'number' &&
    value.page in value.display.pages &&
    [value.sequence, value.dialledLength, value.firstCounter].every(
      (number) => number === undefined || typeof number === 'number',
    ) &&
    (value.legacy === undefined || isLegacyState(value.legacy)) &&
    (value.tickets === undefined || isTickets(value.tickets)) &&
    (value.fingerprints === undefined || isListOf(value.fingerprints, isText)) &&
    TEXT_FIELDS.every((name) => value[name] === undefined || isText(value[name])) &&
    (value.data === undefined || isObject(value.data));
  if (!sound) return UNREADABLE;
  const record = value as unknown as SessionRecord;
  return value.flow === undefined ? record : { ...record, state: value.flow };
}

export function hasEnded(record: SessionRecord): boolean {
  return !screenOf(record.display, record.page).open;
}

export function dialogueId({ id, stamp }: SessionRecord): string {
  return id ?? stamp;
}

/** What names a dialogue. The store holds these only as a digest. */
export function dialogueParts(gateway: string, msisdn: string, hop: Hop): string[] {
  const kind = hop.sessionIdKind;
  return [gateway, kind === 'recycled' ? '' : msisdn, kind === 'none' ? '' : hop.sessionId];
}

/** A store key that shows none of its parts. The braces keep a key and its lock on one Redis Cluster node. */
export function storeKey(...parts: string[]): string {
  return `ussd:{${sha256(JSON.stringify(parts)).slice(0, 27)}}`;
}
