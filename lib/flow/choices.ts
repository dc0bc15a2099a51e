// A question's choices as they read now: fixed, computed, or one page of a list.
import { digest } from '../digest.js';
import { isObject } from '../options.js';
import { keyChoices, type Choice, type ChoiceInput } from '../screen/choices.js';
import { plainAnswer } from '../plain-answer.js';
import { warnOnce } from '../warnings.js';
import type { FlowHop } from './flow-hop.js';
import {
  badFlow,
  compute,
  fixedChoices,
  navigationKeys,
  type FixedChoice,
  type Question,
} from './screens.js';

/** More than fit on a screen, unless they are very short. */
const LIST_ROWS = 12;

export interface KeyedChoice<Req> extends Choice {
  /** Of a computed choice. */
  next?: string;
  /** Of a fixed choice: its definition. */
  fixed?: FixedChoice<string, Req>;
  /** Its place among all that were given, blank ones too. */
  index: number;
}

export interface ChoicePage<Req> {
  choices: KeyedChoice<Req>[];
  /** Of a list: where it goes on after these, if it does. */
  nextOffset?: number;
}

/** Holds the place of a choice whose `when` is false. */
const LEFT_OUT = Symbol('left out');

/** Tells a fixed choice from another with the same label, also after a deploy has swapped the two. */
export function markOf<Req>({ index, value, fixed }: KeyedChoice<Req>): string {
  return digest([index, value, typeof fixed?.next === 'string' && fixed.next]);
}

function isBlank(item: unknown): boolean {
  const label = isObject(item) ? item.label : item;
  return label === undefined || label === null || (typeof label === 'string' && plainAnswer(label) === '');
}

/** The number of a list's row, counted as `keyChoices` does. */
function rowKey(index: number, reserved: readonly string[]): string {
  const skipped = [...new Set(reserved)]
    .filter((key) => /^[1-9]\d*$/.test(key))
    .map(Number)
    .sort((a, b) => a - b);
  return String(skipped.reduce((number, key) => (key <= number ? number + 1 : number), index + 1));
}

function withKeys<Req>(hop: FlowHop<Req>, items: readonly unknown[], offset?: number): KeyedChoice<Req>[] {
  const { flow, state, ctx } = hop;
  const reserved = [ctx.pageKeys.more, ctx.pageKeys.previous, ...navigationKeys(flow)];
  const kept = [...items.entries()].filter(([, item]) => item !== LEFT_OUT && !isBlank(item));
  if (items.some(isBlank))
    warnOnce(
      'USSD_BLANK_CHOICE',
      `The screen "${state.place.screen}" has a choice without a label, which is left out.`,
    );
  const inputs = kept.map(([index, item]) => {
    if (offset === undefined) return item;
    const row = isObject(item) ? item : { label: item };
    return { ...row, key: row.key ?? rowKey(offset + index, reserved) };
  });
  return keyChoices(inputs as ChoiceInput[], reserved).map((choice, place) => ({
    index: (offset ?? 0) + (kept[place]?.[0] ?? 0),
    ...choice,
  }));
}

function computed<Req>(hop: FlowHop<Req>, items: unknown, offset?: number): KeyedChoice<Req>[] {
  const { screen } = hop.state.place;
  if (!Array.isArray(items)) throw badFlow(screen, 'has a function for its choices that gave no array');
  const rows = offset === undefined ? items : items.slice(0, LIST_ROWS);
  return withKeys(hop, rows, offset).map((choice) => {
    const item: unknown = rows[choice.index - (offset ?? 0)];
    const { next, action, when } = isObject(item) ? item : ({} as Record<string, unknown>);
    if (when !== undefined)
      throw badFlow(screen, 'computes a choice with "when"; leave the choice out instead');
    if (typeof next === 'function' || action !== undefined)
      throw badFlow(screen, "computes a choice with a function; use the screen's own action and next");
    if (typeof next !== 'string') return choice;
    if (!hop.flow.screens.has(next)) throw badFlow(screen, 'has a choice that leads to no screen');
    return { ...choice, next };
  });
}

export async function choicesOn<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
): Promise<ChoicePage<Req>> {
  const { req } = hop.ctx;
  if (question.list) {
    const offset = hop.state.place.offsets?.at(-1) ?? 0;
    // One row more tells whether there is another page.
    const rows = await question.list(req, { offset, limit: LIST_ROWS + 1 });
    return {
      choices: computed(hop, rows, offset),
      nextOffset: rows.length > LIST_ROWS ? offset + LIST_ROWS : undefined,
    };
  }
  if (typeof question.choices === 'function') return { choices: computed(hop, await question.choices(req)) };
  const fixed = fixedChoices(question);
  const labelled = await Promise.all(
    fixed.map(async (choice) =>
      choice.when && !(await choice.when(req))
        ? LEFT_OUT
        : { ...choice, label: await compute(choice.label, req) },
    ),
  );
  return { choices: withKeys(hop, labelled).map((choice) => ({ fixed: fixed[choice.index], ...choice })) };
}
