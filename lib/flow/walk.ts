import { withLines, type Choice } from '../screen/choices.js';
import type { Host } from './host.js';
import { ask, badFlow, waysOut, type Prompt } from './prompt.js';
import { CONTINUE_KEY, Resumption, START_AGAIN_KEY } from './resume.js';
import { compute, fixedChoices, questionAt, type FixedChoice, type Flow, type Question } from './screens.js';
import { splitDialled } from './shortcuts.js';
import { placeAt, type FlowState, type Stop, type Visit } from './state.js';

const HISTORY_KEPT = 20;

function under(notice: string | undefined, prompt: Prompt): Prompt {
  return notice ? { ...prompt, text: withLines(notice, [prompt.text]) } : prompt;
}

/** One hop's way through a flow. It changes `state`, and gives the screen to show. */
export class Walk<Req> {
  readonly state: FlowState;
  readonly resumption: Resumption<Req>;
  readonly #flow: Flow<Req>;
  readonly #host: Host<Req>;

  constructor(flow: Flow<Req>, host: Host<Req>, state: FlowState) {
    this.#flow = flow;
    this.#host = host;
    this.state = state;
    this.resumption = new Resumption(flow, host, state);
  }

  async begin(dialled = ''): Promise<Prompt> {
    const { baseCodes, resumeMs } = this.#flow;
    const [base, answers] = baseCodes ? splitDialled(dialled, baseCodes) : ['', []];
    const resumes = resumeMs !== undefined && !this.state.unresumable;
    const stops = resumes && answers.length === 0 ? await this.resumption.read() : undefined;
    if (stops || (resumes && answers.length > 0)) this.state.bookmarked = true;
    if (!stops) return this.#followShortcut(base, answers);
    this.state.offering = true;
    return this.resumption.inTheirWords(stops, () => this.resumption.offer());
  }

  async answer(input: string, choice: Choice | undefined): Promise<Prompt> {
    const { place, routes, offering } = this.state;
    if (offering) return this.#answerOffer(input.trim(), await this.resumption.read());
    const question = questionAt(this.#flow, place.screen);
    if (!question || !question.choices !== !routes) return this.#restart();
    const way = waysOut(this.#flow, question, place, routes).find(({ key }) => key === input.trim());
    if (!way) return this.#judge(question, input, choice);

    const visit = way.to === 'back' ? place.history.at(-1) : undefined;
    if (visit && !questionAt(this.#flow, visit.screen)) return this.#restart();
    if (visit?.saved) this.#host.session[visit.saved.name] = visit.saved.before;
    this.state.ahead = undefined;
    this.state.place = placeAt(visit?.screen ?? this.#flow.start);
    if (visit) this.state.place.history = place.history.slice(0, -1);
    return this.show();
  }

  async show(notice?: string): Promise<Prompt> {
    const { place } = this.state;
    const screen = this.#flow.screens.get(place.screen);
    if (screen?.text === undefined)
      return { text: await compute(screen?.end ?? '', this.#host.req), closing: true };
    const [prompt, routes] = await ask(this.#flow, screen, place, this.#host);
    this.state.routes = routes;
    return under(notice, prompt);
  }

  async #followShortcut(base: string, answers: string[]): Promise<Prompt> {
    // What a shortcut does not get through may be a PIN.
    const keep = (count: number): void =>
      this.#host.keepDialled(`${[base, ...answers.slice(0, count)].join('*')}#`);
    if (answers.length > 0) keep(0);
    let prompt = await this.show();
    for (const [done, input] of answers.entries()) {
      const question = questionAt(this.#flow, this.state.place.screen);
      if (
        !question ||
        question.secret ||
        question.action ||
        fixedChoices(question).some(({ action }) => action)
      )
        break;
      const choice = prompt.choices?.find(({ key }) => key === input);
      this.#host.pose(input, choice);
      prompt = await this.#judge(question, input, choice);
      if (this.state.place.attempts > 0) break;
      keep(done + 1);
    }
    return prompt;
  }

  async #answerOffer(key: string, stops: Stop[] | undefined): Promise<Prompt> {
    if (stops && key !== CONTINUE_KEY && key !== START_AGAIN_KEY) {
      const reoffer = (): Prompt => under(this.#host.message('invalidChoice'), this.resumption.offer());
      return this.resumption.inTheirWords(
        stops,
        () => this.#lastAttempt(this.#flow.maxAttempts) ?? reoffer(),
      );
    }
    this.state.offering = undefined;
    this.state.place = placeAt(this.#flow.start);
    if (stops && key === CONTINUE_KEY) this.resumption.goTo(stops);
    return this.show();
  }

  async #judge(question: Question<string, Req>, input: string, choice: Choice | undefined): Promise<Prompt> {
    const { routes, place } = this.state;
    const route = routes?.find(({ key }) => key === choice?.key);
    if (routes && !route) return this.#refuse(question, this.#host.message('invalidChoice'));
    const fixed =
      route?.index === undefined ? undefined : this.#fixedChoice(question, route.index, choice?.label);
    const gone =
      (route?.index !== undefined && !fixed) || (route?.next && !this.#flow.screens.has(route.next));
    if (gone) return this.#restart();
    const next = route?.next ?? fixed?.next ?? question.next;
    if (next === undefined) throw badFlow(place.screen, 'needs a "next", of its own or on each choice');

    const dataBefore = question.secret && this.#flow.resumeMs ? this.#host.snapshot() : undefined;
    const verdict: unknown = question.validate ? await question.validate(input, this.#host.req) : true;
    if (verdict !== true) {
      return this.#refuse(
        question,
        (typeof verdict === 'string' && verdict) || this.#host.message('invalidAnswer'),
      );
    }

    const visit = this.#save(question, route ? choice : undefined, input);
    const actions = [fixed?.action, question.action].filter((action) => action !== undefined);
    if (actions.length > 0 && !(await this.#act(actions))) return { text: '', closing: true };
    const target = await compute(next, this.#host.req);
    if (!this.#flow.screens.has(target))
      throw badFlow(place.screen, 'has a next function that gave no screen name');
    if (typeof next === 'function' && question.leadsTo?.includes(target) === false) {
      throw badFlow(place.screen, `led to "${target}", which its leadsTo does not list`);
    }

    const startsOver = actions.length > 0 || (target === this.#flow.start && target !== place.screen);
    const history = startsOver ? [] : [...place.history, visit].slice(-HISTORY_KEPT);
    this.state.place = { screen: target, history, attempts: 0 };
    if (dataBefore) this.resumption.passSecret(place.screen, dataBefore, target, actions.length > 0);
    else this.state.ahead = undefined;
    return this.show();
  }

  /** The fixed choice that was shown, even if a deploy has moved it since. */
  #fixedChoice(
    question: Question<string, Req>,
    index: number,
    label = '',
  ): FixedChoice<string, Req> | undefined {
    const choices = fixedChoices(question);
    const inPlace = choices[index];
    const unmoved = typeof inPlace?.label === 'function' || inPlace?.label === label;
    return unmoved ? inPlace : choices.find((choice) => choice.label === label);
  }

  #save({ saveAs }: Question<string, Req>, choice: Choice | undefined, input: string): Visit {
    const { screen } = this.state.place;
    if (saveAs === undefined) return { screen };
    const { session } = this.#host;
    const saved = { name: saveAs, before: session[saveAs] };
    session[saveAs] = choice?.value === undefined ? (choice?.label ?? input) : choice.value;
    return { screen, saved };
  }

  /** Resolves to false, with nothing done, if the subscriber has been told that the dialogue is over. */
  async #act(actions: ((req: Req) => unknown)[]): Promise<boolean> {
    // Should the process die in an action, a resume must not lead up to it again.
    if (this.state.bookmarked) await this.#host.eraseBookmark();
    this.state.bookmarked = undefined;
    if (this.#host.unwanted) return false;
    for (const action of actions) await action(this.#host.req);
    return true;
  }

  async #refuse(question: Question<string, Req>, reason: string): Promise<Prompt> {
    return this.#lastAttempt(question.maxAttempts ?? this.#flow.maxAttempts) ?? this.show(reason);
  }

  /** Counts a refusal, and gives the closing screen if it was the last one allowed. */
  #lastAttempt(maxAttempts: number): Prompt | undefined {
    const exhausted = ++this.state.place.attempts >= maxAttempts;
    return exhausted ? { text: this.#host.message('tooManyAttempts'), closing: true } : undefined;
  }

  #restart(): Promise<Prompt> {
    this.state.place = placeAt(this.#flow.start);
    this.state.ahead = undefined;
    return this.show(this.#host.message('restarted'));
  }
}
