import { createHash } from 'node:crypto';
import { isFlowState, type FlowState } from '../flow/state.js';
import { isListOf, isObject } from '../options.js';
import { screenOf, type Display } from '../screen/display.js';

export const RECORD_VERSION = 1;

/** What is stored for a dialogue. Later releases must open it: add optional fields, or migrate. */
export interface SessionRecord {
  v: typeof RECORD_VERSION;
  /** Differs for each write. */
  stamp: string;
  /** How many hops were answered. */
  hops: number;
  sequence?: number;
  /** Those of the latest hops, newest last. */
  fingerprints?: string[];
  dialled?: string;
  /** The length of the first hop's transcript. That part of the dial string is not stored: it may hold a PIN. */
  dialledLength?: number;
  /** The number, where the key does not depend on it. */
  caller?: string;
  display: Display;
  page: number;
  /** The gateway refused the screen, so a repeat sends it again. */
  undelivered?: true;
  /** The application began the dialogue, under this id. */
  push?: { sessionId: string; data?: unknown };
  /** The name of the flow's screen that `display` shows. */
  screen?: string;
  flow?: FlowState;
  /** The contents of `req.session`. */
  data?: Record<string, unknown>;
}

/** Stands for a record that is corrupt, or of a later version. */
export const UNREADABLE = Symbol('unreadable');

export type Stored = SessionRecord | typeof UNREADABLE | undefined;

const isText = (value: unknown): boolean => typeof value === 'string';
const isChoices = (value: unknown): boolean =>
  isListOf(value, (choice) => isObject(choice) && isText(choice.key) && isText(choice.label));

function isDisplay(value: unknown): value is Display {
  return (
    isObject(value) &&
    isListOf(value.pages, isText) &&
    typeof value.closing === 'boolean' &&
    (value.choices === undefined || isChoices(value.choices)) &&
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
    (value.sequence === undefined || typeof value.sequence === 'number') &&
    (value.dialledLength === undefined || typeof value.dialledLength === 'number') &&
    (value.fingerprints === undefined || isListOf(value.fingerprints, isText)) &&
    (value.dialled === undefined || isText(value.dialled)) &&
    (value.caller === undefined || isText(value.caller)) &&
    (value.flow === undefined || isFlowState(value.flow)) &&
    (value.data === undefined || isObject(value.data));
  return sound ? (value as unknown as SessionRecord) : UNREADABLE;
}

export function hasEnded(record: SessionRecord): boolean {
  return !screenOf(record.display, record.page).open;
}

/** A store key that shows none of its parts. The braces keep a key and its lock on one Redis Cluster node. */
export function storeKey(...parts: string[]): string {
  return `ussd:{${createHash('sha256').update(JSON.stringify(parts)).digest('base64url').slice(0, 27)}}`;
}
