import { choiceLine, keyChoices, withLines, type Choice } from '../screen/choices.js';
import { DEFAULT_PAGE_KEYS } from '../screen/display.js';
import { measure } from '../screen/measure.js';
import { plainText, type Charset } from '../screen/plain-text.js';
import { navigationKeys, waysOut } from './prompt.js';
import { fixedChoices, questionAt, type Flow, type Question } from './screens.js';
import type { Way } from './state.js';

export interface FlowReport {
  /** Screens that no `next` or `leadsTo` reaches from the start. */
  unreachable: string[];
  /** Screens that compute where they lead and have no `leadsTo`. While there are any, `unreachable` may list too much. */
  undeclared: string[];
  /** Screens of fixed text that do not fit, with Back and Home, and so would be paged. */
  paged: { screen: string; length: number; limit: number }[];
}

interface Edge {
  to: string;
  label?: string;
  computed?: boolean;
}

/** A label that is a function reads as empty. */
function keyed<Req>(flow: Flow<Req>, question: Question<string, Req>): Choice[] {
  const choices = fixedChoices(question).map(({ label, key }) => ({
    label: typeof label === 'string' ? label : '',
    key,
  }));
  return keyChoices(choices, [DEFAULT_PAGE_KEYS.more, DEFAULT_PAGE_KEYS.previous, ...navigationKeys(flow)]);
}

function edgesFrom<Req>(flow: Flow<Req>, name: string): Edge[] {
  const question = questionAt(flow, name);
  if (!question) return [];
  const fixed = fixedChoices(question);
  const labels = keyed(flow, question).map((choice) => (choice.label ? choiceLine(choice) : choice.key));
  const named = (fixed.length > 0 ? fixed : [question]).flatMap(({ next = question.next }, index) =>
    typeof next === 'string' ? [{ to: next, label: labels[index] }] : [],
  );
  return [...named, ...(question.leadsTo ?? []).map((to) => ({ to, computed: true }))];
}

function isUndeclared<Req>(question: Question<string, Req> | undefined): boolean {
  if (!question || question.leadsTo) return false;
  const routes = [question, ...fixedChoices(question)];
  return (
    routes.some(({ next }) => typeof next === 'function') ||
    (typeof question.choices === 'function' && !question.next)
  );
}

function fixedText<Req>(
  flow: Flow<Req>,
  name: string,
  labels: Record<Way['to'], string>,
): string | undefined {
  const question = questionAt(flow, name);
  const text = question ? question.text : flow.screens.get(name)?.end;
  if (typeof text !== 'string') return undefined;
  if (!question) return text;
  const choices = keyed(flow, question);
  if (typeof question.choices === 'function' || choices.some(({ label }) => label === '')) return undefined;
  const history = name === flow.start ? [] : [{ screen: flow.start }];
  const ways = waysOut(flow, question, { screen: name, history }, choices);
  return withLines(
    text,
    [...choices, ...ways.map(({ key, to }) => ({ key, label: labels[to] }))].map(choiceLine),
  );
}

export function checkFlow<Req>(
  flow: Flow<Req>,
  limit: number,
  charset: Charset,
  labels: Record<Way['to'], string>,
): FlowReport {
  const reached = new Set([flow.start]);
  for (const name of reached) for (const { to } of edgesFrom(flow, name)) reached.add(to);
  const names = [...flow.screens.keys()];
  const paged = names.flatMap((screen) => {
    const size = measure(plainText(fixedText(flow, screen, labels) ?? '', charset), { limit });
    return size.length > size.limit ? [{ screen, length: size.length, limit: size.limit }] : [];
  });
  return {
    unreachable: names.filter((name) => !reached.has(name)),
    undeclared: names.filter((name) => isUndeclared(questionAt(flow, name))),
    paged,
  };
}

function quoted(text: string): string {
  return `"${text.replace(/["#&<>`|\n]/g, (character) => `#${character.charCodeAt(0)};`)}"`;
}

/** Nodes are numbered, because a screen's name may be a word of Mermaid's, such as `end`. */
export function toMermaid<Req>(flow: Flow<Req>): string {
  const names = [...flow.screens.keys()];
  const id = (name: string): string => `s${names.indexOf(name)}`;
  const lines = names.flatMap((name) => {
    const question = questionAt(flow, name);
    const node = !question
      ? `([${quoted(name)}])`
      : question.secret
        ? `{{${quoted(name)}}}`
        : `[${quoted(name)}]`;
    const edges = edgesFrom(flow, name).map(
      ({ to, label, computed }) =>
        `${id(name)} ${computed ? '-.->' : '-->'}${label ? `|${quoted(label)}|` : ''} ${id(to)}`,
    );
    return [
      id(name) + node,
      ...edges,
      ...(isUndeclared(question) ? [`${id(name)} -.-> ${id(name)}x(("?"))`] : []),
    ];
  });
  return ['flowchart LR', ...lines].join('\n  ');
}
