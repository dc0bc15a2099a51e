// One history's world: the calls of one number, the service's own code, and every fault that can befall a hop.
// It tells the oracle what happens, and judges nothing.
import { inspect, isDeepStrictEqual } from 'node:util';
import { ussdFlow } from 'express-ussd';
import { gate, undated } from '../support/util.mjs';
import { edited, flowOf, termsOf } from './flows.mjs';
import { Oracle } from './oracle.mjs';
import { read } from './screens.mjs';
import { DEADLINE_MS, TTL_MS } from './service.mjs';

/** How long a simulated Ideamart handset listens for a screen that a repeat need not bring. */
const LISTENING_MS = 200;

export class World {
  /** Oldest first. A call is `{ id, phone, role, language, screen, dropped }`. */
  calls = [];
  #service;
  #clock;
  #flow;
  #bySession = new Map();
  #dialling;
  /** The store as it was before each hop. */
  #copies = [];
  #logs = [];
  #listsTurned = 0;
  #hops = 0;
  #references = 0;
  #arrival = gate();
  /** What is to befall the hop in flight. */
  #trouble = {};
  #late = new WeakSet();

  constructor(service, clock, plan) {
    this.#service = service;
    this.#clock = clock;
    this.wire = service.wire;
    this.oracle = new Oracle(termsOf(plan, this.wire));
    service.world = this;
    this.#install(plan);
  }

  // The service's middleware

  beforeSession(req, _res, next) {
    if (this.#dialling) this.#bySession.set(req.ussd.sessionId, this.#dialling);
    this.#arrival.open();
    next();
  }

  beforeFlow(req, res, next) {
    const { role, language } = this.#callOf(req);
    if (req.ussd.type === 'begin') Object.assign(req.session, role && { role }, { language });
    if (this.#trouble.middleware === 'interrupts') return res.ussd.menu('New terms', ['Accept', 'Later']);
    if (this.#trouble.middleware === 'closes') return res.ussd.end('Frozen');
    next();
  }

  flow(req, res, next) {
    this.#flow(req, res, next);
  }

  log(entry) {
    if (entry instanceof Error) this.oracle.note(`  onError: ${entry.message}`);
    this.#logs.push(inspect(entry, { depth: 5 }));
  }

  /** A call to a platform. Ideamart's charges whether or not a handset still listens. */
  sent(body) {
    if (this.wire.charges && 'chargingAmount' in JSON.parse(body)) this.oracle.billed();
  }

  // What callers and gateways do

  async dial({ role, language, shortcut } = {}) {
    if (this.wire.oneDialogue) for (const call of this.calls) call.dropped = true;
    const call = { id: `call ${this.calls.length + 1}`, phone: this.#service.handset(), role, language };
    const code = `${[this.wire.code, ...Object.values(shortcut ?? {})].join('*')}#`;
    this.calls.push(call);
    await this.#keepCopy(call, { first: true });
    this.oracle.dialled(call.id, code, role, shortcut);
    this.#dialling = call;
    await this.#show(call, call.phone.dial(code));
    this.#dialling = undefined;
    await this.#service.drain();
    return call;
  }

  /**
   * `trouble` may hold:
   * - middleware: 'interrupts' or 'closes', in place of the flow
   * - throwsIn: 'action' or 'receipt'
   * - stallsIn: 'validate' or 'action'. While it stalls there, any of:
   *   - repeats: the gateway sends the request again
   *   - deadline: 'passes', or 'passes unseen' as the thread is blocked
   *   - meanwhile: `[call, text]`, an answer on another call
   */
  async answer(call, text, trouble = {}) {
    await this.#keepCopy(call);
    this.#clock.forgetTimers();
    this.#trouble = { ...trouble };
    call.idle = false;
    this.oracle.typed(call.id, text);
    if (trouble.middleware) this.oracle.note(`  a middleware ${trouble.middleware}`);
    await (trouble.stallsIn ? this.#stall(call, text, trouble) : this.#show(call, call.phone.send(text)));
    await this.#service.drain();
    this.#trouble = {};
  }

  /** Answers, and gives a function that delivers that request again once later ones have passed. */
  async answerAndKeep(call, text) {
    const keeping = this.#service.interceptNext().then(async ({ deliver, reply }) => {
      reply(await deliver());
      return deliver;
    });
    const [deliver] = await Promise.all([keeping, this.answer(call, text)]);
    return async () => {
      this.oracle.repeatedOlder(call.id, (await deliver()).body);
      await this.#service.drain();
    };
  }

  async repeat(call) {
    this.oracle.repeated(call.id, { early: false });
    this.#clock.forgetTimers();
    const arrived = this.#nextArrival();
    let shown = false;
    const showing = this.#show(call, call.phone.repeat()).finally(() => (shown = true));
    await Promise.race([arrived, showing]);
    await this.#service.drain();
    while (this.wire.screensApart && !shown) {
      this.#clock.pass(LISTENING_MS);
      await Promise.race([this.#service.letRun(), showing]);
    }
    await showing;
  }

  /** The gateway sends whatever notice it has, which tells a cancel only on some wires. */
  async hangUp(call, { onPurpose }) {
    const { cancels } = this.wire;
    await this.#keepCopy(call);
    if (cancels === true || (cancels && onPurpose)) this.oracle.cancelled(call.id);
    else this.oracle.note(`${call.id} hangs up`);
    call.dropped = true;
    const arrived = this.#nextArrival();
    await (cancels === 'onPurpose' && !onPurpose ? call.phone.drop() : call.phone.cancel());
    if (this.wire.link) await arrived.then(() => this.#service.letRun());
    await this.#service.drain();
  }

  drop(call) {
    this.oracle.note(`${call.id} loses its signal`);
    call.dropped = true;
  }

  // What befalls the service

  deploy(edit) {
    const plan = edited(this.plan, edit);
    if (isDeepStrictEqual(plan, this.plan)) this.oracle.note('a deploy changes nothing');
    else this.oracle.deployed(termsOf(plan, this.wire), JSON.stringify(edit));
    this.#install(plan);
  }

  turnLists() {
    this.#listsTurned += 1;
    this.oracle.listsTurned();
  }

  /** Gives the calls whose next answer the wire could not tell from an answer to an earlier screen. */
  async loseWrites(hops) {
    const lost = this.#copies.splice(-hops);
    if (lost.length === 0) return [];
    await this.#service.store.restore(lost[0].copy);
    this.oracle.lostWrites(lost.flatMap(({ calls }) => calls.map(({ id }) => id)));
    const untold = lost.filter(({ first }) => !this.wire.lostSteps || (first && this.wire.transcript));
    return untold.flatMap(({ calls }) => calls);
  }

  /** Open dialogues expire. No network keeps one through two such waits. */
  async wait() {
    const ms = TTL_MS * 1.2;
    this.oracle.expired(ms / 1000);
    this.#clock.idle(ms);
    await this.#service.store.age(ms);
    this.#copies = [];
    for (const call of this.calls) Object.assign(call, { dropped: call.dropped || call.idle, idle: true });
  }

  /** Shows the oracle what the history left behind, and clears it away. */
  async end(events) {
    const { store } = this.#service;
    // Calls take turns among the instances. A bridge that keeps one for a number ignores the abort of an older one.
    const known = this.wire.oneDialogue ? this.calls.slice(-store.instances.length) : this.calls;
    for (const call of this.wire.link ? this.calls : []) {
      const arrived = this.#nextArrival();
      if ((await call.phone.cancel()) && known.includes(call)) await arrived;
    }
    await this.#service.letRun();
    this.oracle.ended();
    this.oracle.kept('the store', await store.takeWrites());
    this.oracle.kept('the log', this.#logs);
    this.oracle.kept(
      'an event',
      events.splice(0).map((event) => inspect(event)),
    );
    await store.restore();
  }

  #install(plan) {
    const app = {
      listsTurned: () => this.#listsTurned,
      hops: () => this.#hops,
      newReference: () => ++this.#references,
      vet: (req) => this.#reach('validate', req),
      act: (name, req, data) => this.#act(name, req, data),
      // The screen has left by then, so neither a stall nor a failure could change what the caller reads.
      payAfter: (req, data) => this.#record('pay', req, data, false),
      printReceipt: () => this.#failIn('receipt'),
    };
    this.plan = plan;
    this.#flow = ussdFlow(flowOf(plan, app, `${this.wire.code}#`));
  }

  async #act(name, req, data) {
    this.#record(name, req, data, this.#trouble.throwsIn === 'action');
    this.#failIn('action');
    await this.#reach('action', req);
  }

  #record(name, req, { amount, to, role }, throws) {
    this.oracle.acted(this.#callOf(req).id, {
      name,
      amount,
      to,
      role,
      key: req.ussd.idempotencyKey,
      late: this.#late.has(req),
      throws,
    });
  }

  #failIn(place) {
    if (this.#trouble.throwsIn !== place) return;
    this.oracle.note(`  the ${place} throws`);
    throw new Error(`The ${place} failed`);
  }

  async #reach(place, req) {
    const { stallsIn, stalled, released } = this.#trouble;
    if (stallsIn !== place) return;
    this.#trouble.stallsIn = undefined;
    stalled.open(req);
    await released.opened;
  }

  async #stall(call, text, { stallsIn, repeats, deadline, meanwhile }) {
    const service = this.#service;
    const { stalled, released } = Object.assign(this.#trouble, { stalled: gate(), released: gate() });
    const intercepting = repeats && service.interceptNext();
    const showing = this.#show(call, call.phone.send(text));
    const wire = await intercepting;
    const first = wire?.deliver?.();
    // A hop may end without coming to that place.
    const req = await Promise.race([
      stalled.opened,
      (first ?? showing).then(() => service.drain()).then(() => {}),
    ]);
    if (!req) return Promise.all([showing, first?.then(wire.reply)]);
    this.oracle.note(`  it stalls in ${stallsIn}`);

    const running = [showing];
    if (repeats) {
      this.oracle.repeated(call.id, { early: true });
      this.#clock.pass(DEADLINE_MS / 2);
      const { result: second } = await this.#begun(() => wire.deliver());
      const hear = (replies) => {
        if (!deadline) this.oracle.repliedTwice(...replies.map(({ body }) => undated(body)));
        wire.reply(replies[1]);
      };
      running.push(Promise.all([first, second]).then(hear));
    }
    if (meanwhile) {
      const [other, otherText] = meanwhile;
      this.#copies.at(-1).calls.push(other);
      this.oracle.typed(other.id, otherText);
      running.push((await this.#begun(() => this.#show(other, other.phone.send(otherText)))).result);
    }
    if (deadline) {
      this.oracle.note(`  the deadline ${deadline}`);
      this.#late.add(req);
      this.#clock[deadline === 'passes' ? 'pass' : 'block'](repeats ? DEADLINE_MS / 2 : DEADLINE_MS);
      if (deadline === 'passes') await Promise.all(running);
    }
    released.open();
    await Promise.all(running);
    await service.letRun();
  }

  /** Starts a request, and waits until it has got as far as it can. */
  async #begun(start) {
    const arrived = this.#nextArrival();
    const result = start();
    await Promise.race([arrived, result]);
    await this.#service.letRun();
    return { result };
  }

  #nextArrival() {
    return (this.#arrival = gate()).opened;
  }

  #callOf(req) {
    return this.#bySession.get(req.ussd.sessionId);
  }

  async #keepCopy(call, { first = false } = {}) {
    this.#hops += 1;
    this.#copies.push({ copy: await this.#service.store.copy(), calls: [call], first });
  }

  async #show(call, showing) {
    call.screen = read(await showing, call.screen);
    this.oracle.shown(call.id, call.screen);
    // A hop that fails is answered first, and stored after. A closing screen's work comes after it too.
    if (['sorry', 'pending', 'sent'].includes(call.screen.kind) && this.wire.link)
      await this.#service.letRun();
  }
}
