import { toError } from '../errors.js';
import { choiceLine, keyChoices, withChoices, type Choice } from '../screen/choices.js';
import { DEFAULT_PAGE_KEYS } from '../screen/display.js';
import { measure } from '../screen/measure.js';
import { plainText, type Charset } from '../screen/plain-text.js';
import { choicesOn } from './choices.js';
import type { FlowHop, FlowContext } from './flow-hop.js';
import { isUndeclared } from './graph.js';
import { exitKeysOn } from './navigation.js';
import {
  badFlow,
  compute,
  fixedChoices,
  isComputed,
  isRoute,
  navigationKeys,
  questionAt,
  type Flow,
  type FlowScreen,
  type Question,
} from './screens.js';
import { FLOW_VERSION, placeAt, type NavigationKey } from './state.js';

export interface FlowReport {
  /** Screens that no `next` or `leadsTo` reaches from the start. */
  unreachable: string[];
  /** Screens that compute where they lead and have no `leadsTo`. While there are any, `unreachable` may list too much. */
  undeclared: string[];
  /** Screens that do not fit, with Back and Home, and so would be paged. `request` is the sample's index. */
  paged: { screen: string; length: number; limit: number; request?: number }[];
}

interface Edge {
  to: string;
  label?: string;
  computed?: boolean;
}

/** A label that is a function reads as empty. */
function keyed<Req>(flow: Flow<Req>, question: Question<string, Req>): Choice[] {
  const choices = fixedChoices(question).map(({ label, key, hidden }) => ({
    label: typeof label === 'string' ? label : '',
    key,
    hidden,
  }));
  return keyChoices(choices, [DEFAULT_PAGE_KEYS.more, DEFAULT_PAGE_KEYS.previous, ...navigationKeys(flow)]);
}

function edgesFrom<Req>(flow: Flow<Req>, name: string): Edge[] {
  const screen = flow.screens.get(name);
  const question = questionAt(flow, name);
  const own = isRoute(screen) ? screen.next : question?.next;
  const fixed = question ? fixedChoices(question) : [];
  const labels = question
    ? keyed(flow, question).map((choice) => (choice.label ? choiceLine(choice) : choice.key))
    : [];
  const nexts = [
    ...fixed.map(({ next = own }) => next),
    ...(fixed.length === 0 || question?.otherAnswers ? [own] : []),
  ];
  const named = nexts.flatMap((to, index) => (typeof to === 'string' ? [{ to, label: labels[index] }] : []));
  return [...named, ...(screen?.leadsTo ?? []).map((to) => ({ to, computed: true }))];
}

export interface ScreenSize {
  limit: number;
  charset: Charset;
}

type Labels = (name: NavigationKey['to'] | 'choice') => string;

function withNavigation<Req>(
  flow: Flow<Req>,
  name: string,
  text: string,
  choices: Choice[],
  label: Labels,
): string {
  const question = questionAt(flow, name);
  const history = name === flow.start ? [] : [{ screen: flow.start }];
  const ways = question ? exitKeysOn(flow, question, { place: { screen: name, history } }, choices) : [];
  const lines = [...choices, ...ways.map(({ key, to }) => ({ key, label: label(to) }))];
  return withChoices(text, lines, label('choice'));
}

function overflow(screen: string, text: string, { limit, charset }: ScreenSize): FlowReport['paged'] {
  const { length, limit: room } = measure(plainText(text, charset), { limit });
  return length > room ? [{ screen, length, limit: room }] : [];
}

/** Undefined where the screen has nothing to measure, or computes any of it. */
function fixedText<Req>(flow: Flow<Req>, name: string, label: Labels): string | undefined {
  const question = questionAt(flow, name);
  const text = question ? question.text : flow.screens.get(name)?.end;
  const choices = question ? keyed(flow, question) : [];
  const fixed =
    !(question && isComputed(question)) && choices.every(({ label, hidden }) => hidden ?? label !== '');
  return typeof text === 'string' && fixed ? withNavigation(flow, name, text, choices, label) : undefined;
}

export function checkFlow<Req>(flow: Flow<Req>, size: ScreenSize, label: Labels): FlowReport {
  const reached = new Set([flow.start]);
  for (const name of reached) for (const { to } of edgesFrom(flow, name)) reached.add(to);
  const names = [...flow.screens.keys()];
  return {
    unreachable: names.filter((name) => !reached.has(name)),
    undeclared: names.filter((name) => isUndeclared(flow.screens.get(name))),
    paged: names.flatMap((name) => overflow(name, fixedText(flow, name, label) ?? '', size)),
  };
}

/** The screens that would be paged for one sample request. Of a `list`, one row with its paging lines must fit. */
export async function pagedFor<Req>(
  flow: Flow<Req>,
  req: Req,
  size: ScreenSize,
  label: Labels,
): Promise<FlowReport['paged']> {
  const paged: FlowReport['paged'] = [];
  const ctx = { req, pageKeys: DEFAULT_PAGE_KEYS } as FlowContext<Req>;
  for (const [name, screen] of flow.screens) {
    if (isRoute(screen)) continue;
    const hop: FlowHop<Req> = {
      trace: {},
      flow,
      ctx,
      snapshot: new Map(),
      state: { v: FLOW_VERSION, flow: flow.name, place: placeAt(name) },
    };
    try {
      const text = await compute(screen.text ?? screen.end, req);
      const { choices } = screen.text === undefined ? { choices: [] } : await choicesOn(hop, screen);
      const paging = (['more', 'previous'] as const).map((to) => ({
        key: DEFAULT_PAGE_KEYS[to],
        label: label(to),
      }));
      const longest = choices.toSorted((a, b) => b.label.length - a.label.length).slice(0, 1);
      const lines = 'list' in screen && screen.list ? [...longest, ...paging] : choices;
      paged.push(...overflow(name, withNavigation(flow, name, text, lines, label), size));
    } catch (cause) {
      throw Object.assign(badFlow(name, `cannot be made for a sample request: ${toError(cause).message}`), {
        cause,
      });
    }
  }
  return paged;
}

function quoted(text: string): string {
  return `"${text.replace(/["#&<>`|\n]/g, (character) => `#${character.charCodeAt(0)};`)}"`;
}

function nodeOf<Req>(screen: FlowScreen<string, Req> | undefined, label: string): string {
  if (isRoute(screen)) return `{${label}}`;
  if (screen?.text === undefined) return `([${label}])`;
  return screen.secret ? `{{${label}}}` : `[${label}]`;
}

/** Nodes are numbered, because a screen's name may be a word of Mermaid's, such as `end`. */
export function toMermaid<Req>(flow: Flow<Req>): string {
  const names = [...flow.screens.keys()];
  const id = (name: string): string => `s${names.indexOf(name)}`;
  const lines = names.flatMap((name) => {
    const screen = flow.screens.get(name);
    const node = nodeOf(screen, quoted(name));
    const edges = edgesFrom(flow, name).map(
      ({ to, label, computed }) =>
        `${id(name)} ${computed ? '-.->' : '-->'}${label ? `|${quoted(label)}|` : ''} ${id(to)}`,
    );
    return [
      id(name) + node,
      ...edges,
      ...(isUndeclared(screen) ? [`${id(name)} -.-> ${id(name)}x(("?"))`] : []),
    ];
  });
  return ['flowchart LR', ...lines].join('\n  ');
}
