// Tries every choice and each sample answer, nearest screens first, so that each problem has its shortest way.
import type { Caller, Sight } from './caller.js';
import { KnownScreens, withoutNumbers, type Known } from './known-screens.js';
import { readPages, type Reading } from './pages.js';
import { Problems } from './problems.js';
import { samplesFor } from './samples.js';
import type { ExploreOptions } from './types.js';

/** A screen is searched again after this many different choices, since what follows it may depend on them. */
const MOST_WAYS_IN = 6;
/** Screens that differ only in their numbers are taken for a circle, once a way has passed this many. */
const MOST_ALIKE = 10;
const WRONG_KEY = '87';
const WRONG_TEXT = 'x';
const SOUNDS_REFUSED = /invalid|wrong|unknown|not valid|incorrect|try again/i;

/** A screen that is to be searched. */
interface Place {
  inputs: string[];
  sight: Sight;
  known: Known;
  /** The last choice on the way here. */
  choice: string;
  before: Place | undefined;
}

class LimitReached extends Error {}

/** A refusal may push the rest of a question to the next page. */
const startOf = ({ text }: Sight): string => text.split('\n')[0]?.slice(0, 30) ?? '';

function wayTo(place: Place | undefined): Place[] {
  const way: Place[] = [];
  for (let at = place; at; at = at.before) way.push(at);
  return way;
}

export class Search {
  readonly screens = new KnownScreens();
  readonly problems: Problems;
  readonly #caller: Caller;
  readonly #options: ExploreOptions;
  readonly #waiting: Place[] = [];
  #tried = 0;

  constructor(caller: Caller, options: ExploreOptions) {
    this.#caller = caller;
    this.#options = options;
    this.problems = new Problems(options.failure);
  }

  async run(): Promise<void> {
    let place: Place | undefined;
    try {
      const first = await this.#try([]);
      if (!this.problems.addFailure(first, [], undefined)) this.#arrive(first, [], '', undefined);
      while ((place = this.#nearest())) await this.#search(place);
    } catch (error) {
      if (!(error instanceof LimitReached)) throw error;
      const message = `The search stopped at its limit of ${this.#tried} inputs, before it had seen every screen`;
      this.problems.all.push({ kind: 'limit', inputs: place?.inputs ?? [], message });
    }
  }

  #nearest(): Place | undefined {
    const fewest = this.#waiting.reduce((least, { inputs }) => Math.min(least, inputs.length), Infinity);
    return this.#waiting.splice(
      this.#waiting.findIndex(({ inputs }) => inputs.length === fewest),
      1,
    )[0];
  }

  async #try(inputs: string[]): Promise<Sight> {
    const { limit = 10_000, onProgress } = this.#options;
    if (this.#tried >= limit) throw new LimitReached();
    const sight = await this.#caller.goTo(inputs);
    this.#tried += 1;
    await onProgress?.({
      tried: this.#tried,
      screens: this.screens.all.length,
      problems: this.problems.all.length,
    });
    return sight;
  }

  #arrive(sight: Sight, inputs: string[], choice: string, before: Place | undefined): void {
    const way = wayTo(before);
    const form = withoutNumbers(sight.text);
    if (
      way.filter((place) => withoutNumbers(place.sight.text) === form).length >= MOST_ALIKE &&
      sight.name === undefined
    )
      return;
    const known = this.screens.find(sight) ?? this.screens.add(sight, inputs);
    const { searchedAfter } = known;
    const isCircle = way.some((place) => place.known === known);
    if (!sight.open || isCircle || searchedAfter.has(choice) || searchedAfter.size >= MOST_WAYS_IN) return;
    searchedAfter.add(choice);
    this.#waiting.push({ inputs, sight, known, choice, before });
  }

  async #search(place: Place): Promise<void> {
    const { inputs, known } = place;
    // Only a second look shows which words of a screen keep changing.
    if (this.screens.mayBeChanging(known)) this.#caller.forgetPlace();
    const sight = await this.#caller.goTo(inputs);
    // An action on the way may have changed where these answers lead.
    if (!sight.open || sight.name !== place.sight.name) return;
    this.screens.noteChange(known, place.sight.text, sight.text);
    const reading = await readPages(this.#caller, inputs, sight);
    if (reading.isPaged)
      this.problems.add('paged', [known.inputs], inputs, sight, 'This screen does not fit on one page');
    const last = await this.#caller.goTo([...inputs, ...reading.turns]);
    if (!last.open && reading.ways.length === 0) return;

    const refusal = await this.#tryWrongAnswer(place, sight, reading);
    const isRefused = (next: Sight): boolean =>
      (next.open && (next.name === undefined ? next.text.endsWith(sight.text) : next.name === sight.name)) ||
      next.text === refusal?.text;
    for (const way of reading.ways) await this.#tryChoice(place, way.inputs, way.label, reading, isRefused);
    await this.#trySamples(place, sight, reading, isRefused, refusal);
  }

  /** Resolves to the screen that refuses it, if one does. */
  async #tryWrongAnswer(
    place: Place,
    sight: Sight,
    { ways, turns, isPaged }: Reading,
  ): Promise<Sight | undefined> {
    const isMenu = !this.#asksForText(ways);
    const inputs = [...place.inputs, ...(isPaged ? turns : []), isMenu ? WRONG_KEY : WRONG_TEXT];
    if (ways.some((way) => way.inputs.at(-1) === WRONG_KEY)) return undefined;
    const next = await this.#try(inputs);
    // A gateway that draws the menu lets no wrong key through.
    if (next.fault?.raw === undefined && next.fault) return undefined;
    if (this.problems.addFailure(next, inputs, place.known)) return next;
    const isSameScreen =
      next.open && (next.name === undefined ? next.text.includes(startOf(sight)) : next.name === sight.name);
    if (!isSameScreen && !SOUNDS_REFUSED.test(next.text)) {
      if (!isMenu && samplesFor(sight, this.#options.answers, this.screens).length === 0)
        this.#arrive(next, inputs, place.choice, place);
      return undefined;
    }
    await this.#checkRefusal(place, inputs, next, isPaged);
    if (
      isSameScreen &&
      next.name !== undefined &&
      isMenu &&
      next.choices.length === sight.choices.length &&
      turns.length === 0
    )
      this.#caller.forgetRefusal(sight);
    return next;
  }

  async #checkRefusal(place: Place, inputs: string[], refusal: Sight, wasPaged: boolean): Promise<void> {
    if (!wasPaged && refusal.open && (await readPages(this.#caller, inputs, refusal)).isPaged)
      this.problems.add(
        'paged',
        [place.known.inputs],
        inputs,
        refusal,
        'Under a refusal, this screen does not fit on one page',
      );
  }

  async #tryChoice(
    place: Place,
    keys: string[],
    label: string,
    { isPaged, turns }: Reading,
    isRefused: (next: Sight) => boolean,
  ): Promise<void> {
    // A confirmation takes an answer only on its last page.
    const inputs = [...place.inputs, ...(isPaged ? [...turns, ...keys.slice(-1)] : keys)];
    const next = await this.#try(inputs);
    if (this.problems.addFailure(next, inputs, place.known)) return;
    // A choice may also change the screen that it is on, such as its language.
    const isSameMenu =
      next.choices.some((choice) => choice.label === label) || !next.open || next.choices.length === 0;
    if (isRefused(next) && isSameMenu && !/^(back|home|main menu)$/i.test(label)) {
      this.problems.add(
        'deadEnd',
        [place.known.inputs, label],
        inputs,
        next,
        `The choice "${label}" leads nowhere`,
      );
      await this.#checkRefusal(place, inputs, next, isPaged);
    } else this.#arrive(next, inputs, `${this.screens.all.indexOf(place.known)} ${label}`, place);
  }

  async #trySamples(
    place: Place,
    sight: Sight,
    reading: Reading,
    isRefused: (next: Sight) => boolean,
    refusal: Sight | undefined,
  ): Promise<void> {
    const samples = samplesFor(sight, this.#options.answers, this.screens);
    let isAnswered = !this.#asksForText(reading.ways) || (samples.length === 0 && !refusal);
    for (const sample of samples) {
      let inputs = [...place.inputs, ...(reading.isPaged ? reading.turns : []), sample];
      let next = await this.#try(inputs);
      if (isRefused(next) && next.open && next.text !== refusal?.text) {
        await this.#checkRefusal(place, inputs, next, reading.isPaged);
        // A new PIN is asked for twice.
        next = await this.#try((inputs = [...inputs, sample]));
      }
      const hasFailed = this.problems.addFailure(next, inputs, place.known);
      const isAccepted =
        !hasFailed && !isRefused(next) && (next.name === undefined || next.name !== sight.name);
      if (isAccepted) this.#arrive(next, inputs, place.choice, place);
      isAnswered ||= isAccepted || hasFailed;
    }
    const advice =
      samples.length === 0
        ? 'Give a sample for it in "answers", or with --answer'
        : 'It refused every sample. If your app takes only known callers, set "msisdn"';
    if (!isAnswered)
      this.problems.add(
        'unanswered',
        [sight.name ?? place.known.inputs],
        place.inputs,
        sight,
        `Nothing answered "${startOf(sight)}". ${advice}`,
      );
  }

  /** Back, Home and Cancel do not make a question a menu. */
  #asksForText(ways: Reading['ways']): boolean {
    return ways.every(({ inputs }) => /^(0+|[#*])$/.test(inputs.at(-1) ?? ''));
  }
}
