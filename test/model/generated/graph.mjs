// Lays a plan out as a graph of screens, in plain data.
// A link is a screen's name, `{ computed }`, or `{ test, yes, no }` where `test` is the funds, or a PIN
// screen that was given the right PIN.

const choice = (label, to, more) => ({ label, to, ...more });
const menu = (role, ...choices) => ({ role, choices });
const promo = (to) => choice('Promo', to, { value: false, when: 'on' });
const PAYEE_WHEN = {
  blocked: { Ama: { when: 'off' } },
  twins: { Ama: { label: 'Usual', when: 'off' }, Kofi: { label: 'Usual', when: 'on' } },
};

export const isRouted = (plan) => plan.start === 'router';
export const servicesOf = (plan) => (plan.b ? ['a', 'b'] : ['a']);

function addPin({ screens, plan }, name, { wrong, twice, leavesAtLast }, more) {
  // Where `next` decides, every PIN is accepted, so an action would run for a wrong one too.
  if (wrong === 'nextDecides' && more.action) wrong = 'retry';
  const wrongTo = { retry: `${name}.retry`, guests: 'guests', sameMenu: isRouted(plan) ? 'guests' : 'menu' };
  screens[name] = {
    role: 'pin',
    secret: true,
    twice,
    wrongTo: wrongTo[wrong],
    atLastTo: leavesAtLast ? 'blocked' : undefined,
    ...more,
  };
  if (wrong === 'nextDecides')
    Object.assign(screens[name], { acceptsAny: true, to: { test: name, yes: more.to, no: wrongTo.retry } });
  if (wrong === 'retry' || wrong === 'nextDecides')
    screens[wrongTo.retry] = menu('retry', choice('Try again', name));
}

function linkOf({ screens }, style, from, to) {
  if (style === 'fixed') return to;
  if (style === 'computed') return { computed: to };
  screens[`${from}.on`] = { role: 'route', to: style === 'route' ? to : { computed: to } };
  return `${from}.on`;
}

function stepsOf(service) {
  const asked = service.price ? ['payee'] : service.amountFirst ? ['amount', 'payee'] : ['payee', 'amount'];
  const later = ['pinBefore', 'check', 'note', 'pinAfter', 'lastWord'];
  return [...asked, ...later.filter((step) => step === 'check' || service[step])];
}

const STEPS = ['payee', 'amount', 'pinBefore', 'check', 'note', 'pinAfter', 'lastWord'];

/** Adds the screens of one kind of payment, and gives the name of the first. */
function addService(graph, id) {
  const { screens, plan } = graph;
  const service = plan[id];
  const { back, links, checksFunds } = service;
  const routed = isRouted(plan);
  const at = (step) => `${id}.${step}`;
  const steps = stepsOf(service);
  const last = steps.at(-1);
  // Home from an open receipt would route to the last step again, since a charge needs its data uncleared.
  const pays = routed && service.pays === 'charge' ? 'cart' : service.pays;
  const byAction = pays === 'action';
  const terms = { id, price: service.price, fee: service.fee };
  const guards = (graph.guards[id] = plan.login ? [{ pin: 'login' }] : []);
  const fields = [...STEPS, 'name'].map(at);
  const styleOf = (step) => links[STEPS.indexOf(step) % links.length];

  const onward = (step, from = at(step)) => {
    if (step !== last)
      return routed ? 'start' : linkOf(graph, styleOf(step), from, at(steps[steps.indexOf(step) + 1]));
    if (checksFunds && !byAction) return { test: 'funds', yes: at('done'), no: at('poor') };
    return linkOf(graph, styleOf(step), from, at('done'));
  };
  const actionAt = (step) =>
    step === last && byAction ? { pay: terms, poorTo: checksFunds ? at('poor') : undefined } : undefined;
  /** A routing start would lead straight back into a payment whose answers are still there. */
  const leave = (to, clears = [...fields, 'service'], name = at(`to.${to}`)) => {
    if (!routed || to === 'cancelled') return to;
    screens[name] = { role: 'route', clears, to: to === 'menu' ? 'start' : to };
    return name;
  };
  const addPayee = () => {
    const payee = (screens[at('payee')] = { role: 'payee', from: service.payee, saveAs: at('payee') });
    if (service.payee === 'typed') Object.assign(payee, { nameAs: at('name'), back });
    if (service.payee !== 'fixed') return void (payee.to = onward('payee'));
    payee.hidden = service.hidden;
    payee.choices = (service.swapped ? ['Kofi', 'Ama'] : ['Ama', 'Kofi']).map((name) => {
      const more = {
        payee: name,
        action: service.payeeAction ? 'harmless' : undefined,
        ...PAYEE_WHEN[service.payeeWhen]?.[name],
      };
      if (routed || service.pinForPayee !== name) return choice(name, onward('payee', at(name)), more);
      const pin = at(`pinFor${name}`);
      addPin(graph, pin, { wrong: 'refuse' }, { back, to: onward('payee', pin) });
      guards.push({ pin, payee: name });
      return choice(name, linkOf(graph, styleOf('payee'), at(name), pin), more);
    });
  };
  const addCheck = () => {
    const check = { role: 'confirm', terms, layout: service.layout, nameAs: screens[at('payee')].nameAs };
    if (service.confirmIsPin) {
      guards.push({ pin: at('check') });
      const more = { ...check, back, action: actionAt('check'), to: onward('check') };
      return addPin(graph, at('check'), { wrong: 'refuse' }, more);
    }
    const action = actionAt('check') ?? (service.sendsCode ? 'harmless' : undefined);
    const choices = [
      choice(service.reworded ? 'Send now' : 'Send', onward('check'), { action, value: true }),
      choice('Cancel', leave(service.cancelTo), { value: false }),
      choice('Change payee', routed ? leave('start', [at('payee')]) : at('payee'), { value: false }),
    ];
    if (service.swapped) choices.unshift(...choices.splice(1, 1));
    if (service.promo) choices.unshift(promo(leave('promo')));
    screens[at('check')] = {
      ...check,
      choices,
      hidden: service.hidden,
      saveAs: routed ? at('check') : undefined,
    };
  };

  for (const step of steps) {
    const name = at(step);
    if (step === 'payee') addPayee();
    else if (step === 'check') addCheck();
    else if (step === 'amount') {
      const { limitIn } = service;
      screens[name] = { role: 'amount', saveAs: name, limitIn, limitTo: at('limit'), back, to: onward(step) };
      screens[at('limit')] = menu('retry', choice('Try again', name));
    } else if (step.startsWith('pin')) {
      addPin(graph, name, service[step], { back, action: actionAt(step), to: onward(step) });
      guards.push({ pin: name });
    } else {
      const only = choice('Go on', onward(step), { action: actionAt(step) });
      screens[name] = { ...menu('note', only), saveAs: name };
    }
  }

  if (checksFunds) screens[at('poor')] = menu('poor', choice('Give up', leave('menu')));
  const done = { role: 'receipt', terms, pays };
  if (pays === 'charge' || (byAction && service.receipt === 'menu')) {
    done.choices = [choice('Main menu', routed ? 'start' : 'menu'), choice('Help', 'help')];
    if (routed) done.clears = [...fields, 'service'];
    else done.choices.push(choice('Pay again', at(steps[0])));
  } else Object.assign(done, { closing: true, long: service.receipt === 'long' });
  screens[at('done')] = done;
  if (plan.clears && !routed) graph.cleared.push(...fields);
  graph.steps[id] = steps.map(at);
  return at(steps[0]);
}

/** The one purchase without a confirmation. Its list is all that tells the caller what they buy. */
function addBundles({ screens, plan, guards }) {
  const terms = { id: 'bundle' };
  screens['bundle.payee'] = { role: 'payee', from: 'computed', saveAs: 'bundle.payee', to: 'bundle.amount' };
  screens['bundle.amount'] = { role: 'amount', saveAs: 'bundle.amount', to: 'bundle.done' };
  screens['bundle.done'] = { role: 'receipt', terms, pays: plan.bundles, closing: true };
  guards.bundle = plan.login ? [{ pin: 'login' }] : [];
  return 'bundle.payee';
}

export function graphOf(plan) {
  const graph = { plan, screens: {}, guards: {}, steps: {}, cleared: [] };
  const { screens, guards, steps, cleared } = graph;
  const routed = isRouted(plan);
  const first = plan.login ? 'login' : 'menu';
  const start = plan.start === 'screen' ? first : 'start';
  const main = routed ? 'start' : 'menu';
  const forMembers = (to) =>
    plan.login?.wrong === 'sameMenu' ? { test: 'login', yes: to, no: 'guests' } : to;

  const choices = servicesOf(plan).map((id) => {
    const to = addService(graph, id);
    return choice(`Pay ${id}`, routed ? 'start' : forMembers(to), { value: id });
  });
  if (plan.bundles) choices.push(choice('Pay bundle', forMembers(addBundles(graph)), { value: false }));
  choices.push(choice('Help', 'help', { value: false }));
  if (plan.tips) choices.push(choice('Tips', 'tips', { value: false }));
  if (plan.promo) choices.unshift(promo('promo'));
  screens.menu = {
    role: 'menu',
    choices,
    hidden: plan.hidden,
    saveAs: routed ? 'service' : undefined,
    clears: cleared,
  };
  if (plan.login) addPin(graph, 'login', plan.login, { to: main });
  if (routed) screens.start = { role: 'router', login: Boolean(plan.login), steps };
  else if (start === 'start')
    screens.start = { role: 'route', to: plan.start === 'route' ? first : { computed: first } };

  screens.help = menu('aside', choice('Main menu', main));
  if (plan.tips) screens.tips = screens.help;
  if (plan.promo || servicesOf(plan).some((id) => plan[id].promo)) screens.promo = screens.help;
  screens.more = menu('aside', choice('Main menu', main), choice('Airtime', 'airtime'));
  screens.airtime = menu('aside', choice('Main menu', main));
  screens.guests = screens.blocked = menu('aside', choice('Log in', start));
  screens.cancelled = { role: 'aside', closing: true };

  if (plan.legacy) guards.old = [{ pin: 'old.pin' }];

  const { resume, shortcuts, lockout, legacy } = plan;
  return {
    start,
    jobs: plan.jobs,
    home: plan.home && !routed ? 'menu' : undefined,
    resume,
    shortcuts,
    lockout,
    legacy,
    included: servicesOf(plan).filter((id) => plan[id].included),
    screens,
    guards,
  };
}

export function describeGraph({ screens, guards: _, ...options }) {
  const lines = Object.entries(screens).map(([name, node]) => `  ${name}: ${JSON.stringify(node)}`);
  return [JSON.stringify(options), ...lines].join('\n');
}
