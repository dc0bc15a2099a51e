import { addKeypad } from './keypad.js';

// Everything from the application is set as text, never as markup.
const ui = Object.fromEntries([...document.querySelectorAll('[id]')].map((element) => [element.id, element]));
const page = crypto.randomUUID();
const setup = await (await fetch('setup')).json();

/** A press of Send this soon after a reply, with nothing typed, was meant for the screen before. */
const SECOND_PRESS_MS = 600;

let screen;
let charge;
/** Whether the last dialogue has something for the gateway's event to report. */
let reportable = false;
let code = setup.code;
let repeatable = false;
let transcript;
let repliedAt = -Infinity;
/** The action that is awaited. A cancel or a drop takes its place. */
let pending;

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

const chosenGateway = () => setup.gateways.find(({ name }) => name === ui.gateway.value);

function render() {
  const open = Boolean(screen?.open);
  ui.screen.textContent = screen?.text ?? '';
  ui.charge.textContent = (screen && charge) ?? '';
  ui.charge.hidden = ui.charge.textContent === '';
  for (const button of ui.outcomes.children) button.disabled = !reportable || Boolean(pending);
  ui.state.textContent = pending ? 'Sending' : open ? 'Open' : screen ? 'Ended' : 'Ready';
  ui.carrier.textContent = ui.network.value || ui.gateway.selectedOptions[0].text;
  ui.go.textContent = open ? 'Send' : 'Dial';
  ui.cancel.disabled = !screen && !pending;
  ui.repeat.disabled = !repeatable || !chosenGateway().repeats;
  ui.drop.disabled = !open && !pending;
  ui.save.disabled = !transcript;
  ui.gateway.disabled = ui.msisdn.disabled = open || Boolean(pending);
  ui.network.disabled = ui.gateway.disabled || ui.network.value === '';
}

function showMeter(measured) {
  const { length = 0, limit = 1, encoding } = measured ?? {};
  Object.assign(ui.meter, { max: limit, high: limit * 0.9, optimum: 0, value: length });
  const unit = encoding === 'ucs2' ? 'units, UCS-2' : 'septets, GSM 7-bit';
  ui.length.textContent = measured ? `${length} of ${limit} ${unit}` : 'No screen';
}

function select(row, { raw, screen: shown }) {
  for (const other of ui.hops.querySelectorAll('button')) other.ariaCurrent = String(other === row);
  ui.request.textContent = raw?.request ?? 'The gateway sends the application nothing.';
  ui.response.textContent = raw?.response ?? '';
  showMeter(shown);
}

function addHop(action, text, result, waitedMs) {
  const row = Object.assign(document.createElement('button'), {
    type: 'button',
    className: result.error ? 'failed' : '',
  });
  const shown = action === 'event' ? undefined : result.screen;
  const [firstLine] = shown?.text.split('\n') ?? [{ event: 'Taken', drop: 'Dropped' }[action] ?? 'Cancelled'];
  const summary = result.error ?? (shown?.charge ? `[${result.charge}] ${firstLine}` : firstLine);
  const time = `${Math.round(shown?.durationMs ?? waitedMs)} ms`;
  row.append(...[action, text ?? '', summary, time].map((cell) => element('span', cell)));
  row.addEventListener('click', () => select(row, result));
  ui.hops.appendChild(document.createElement('li')).append(row);
  ui.hops.scrollTop = ui.hops.scrollHeight;
  select(row, result);
}

async function request(body) {
  try {
    const headers = { 'Content-Type': 'application/json' };
    return await (await fetch('action', { method: 'POST', headers, body: JSON.stringify(body) })).json();
  } catch {
    return { error: 'The simulator does not answer. Is it still running?' };
  }
}

function showProblem(problem = '') {
  ui.problem.textContent = problem;
  ui.problem.hidden = problem === '';
  if (problem) ui.problem.scrollIntoView({ block: 'nearest' });
}

async function act(action, text) {
  const leaves = action === 'cancel' || action === 'drop';
  if (pending && !leaves) return;
  const start = performance.now();
  const own = (pending = request({ page, action, text, ...chosenCaller() }));
  if (action === 'dial') ui.hops.replaceChildren();
  ui.entry.value = '';
  ui.entry.focus({ preventScroll: true });
  endLetter();
  remember();
  render();
  const result = await own;
  if (pending !== own) return;
  pending = undefined;
  ({ screen } = result);
  if (action !== 'event') ({ charge } = result);
  reportable = chosenGateway().event?.kind === 'ended' || Boolean(charge);
  // A repeat would open again a dialogue that the caller has left.
  repeatable = action === 'event' ? repeatable && Boolean(screen) : !leaves;
  transcript = result.transcript ?? transcript;
  repliedAt =
    (action === 'dial' || action === 'send') && ui.entry.value === '' ? performance.now() : -Infinity;
  showProblem(result.error);
  if (result.raw || !result.error) addHop(action, text, result, performance.now() - start);
  if (!screen?.open) offerCode();
  render();
}

function offerCode() {
  ui.entry.value = code;
  if (document.activeElement === ui.entry) ui.entry.select();
}

function cancel() {
  if (pending || screen?.open) return act('cancel');
  screen = undefined;
  repeatable = false;
  repliedAt = -Infinity;
  showProblem();
  offerCode();
  render();
}

function callerChanged() {
  screen = undefined;
  repeatable = reportable = false;
  repliedAt = -Infinity;
  showProblem();
  remember();
  render();
}

function outcomeButton(outcome) {
  const button = Object.assign(element('button', outcome), { type: 'button' });
  button.addEventListener('click', () => act('event', outcome));
  return button;
}

function gatewayChanged() {
  const { networks, msisdn, target, event } = chosenGateway();
  const options =
    networks.length > 0 ? networks.map((name) => new Option(name)) : [new Option('not reported', '')];
  ui.network.replaceChildren(...options);
  ui.msisdn.value = msisdn;
  ui.target.textContent = target;
  ui.event.hidden = !event;
  ui['event-title'].textContent = event ? `Send event: ${event.kind}` : '';
  ui.outcomes.replaceChildren(...(event?.outcomes ?? []).map(outcomeButton));
  callerChanged();
}

/** The keypad's first press replaces the code on offer, as typing does. */
function press(character, replacesLast) {
  const offered = !screen?.open && ui.entry.value === code && code.endsWith('#');
  const kept = offered ? '' : ui.entry.value;
  ui.entry.value = (replacesLast ? kept.slice(0, -1) : kept) + character;
  repliedAt = -Infinity;
}

function saveTranscript() {
  const href = URL.createObjectURL(new Blob([transcript], { type: 'text/plain;charset=utf-8' }));
  Object.assign(document.createElement('a'), { href, download: 'transcript.txt' }).click();
  URL.revokeObjectURL(href);
}

const chosenCaller = () => ({
  gateway: ui.gateway.value,
  network: ui.network.value,
  msisdn: ui.msisdn.value,
});

/** A dial string may hold a PIN, so this is kept only as long as the tab. */
function remember() {
  try {
    sessionStorage.setItem('caller', JSON.stringify({ ...chosenCaller(), code }));
  } catch {
    // The phone works in a browser that refuses storage.
  }
}

function recall() {
  try {
    const kept = JSON.parse(sessionStorage.getItem('caller'));
    return setup.gateways.some(({ name }) => name === kept?.gateway) ? kept : undefined;
  } catch {
    return undefined;
  }
}

const endLetter = addKeypad(ui.keys, press);

// A click leaves the focus in the entry, so that Enter still sends.
ui.keys.addEventListener('mousedown', (event) => event.preventDefault());
ui.phone.addEventListener('submit', (event) => {
  event.preventDefault();
  if (performance.now() - repliedAt < SECOND_PRESS_MS) return;
  if (screen?.open) return act('send', ui.entry.value);
  if (pending) return;
  const dialled = ui.entry.value.trim() || code;
  // Bare digits may be a PIN that was typed after the dialogue had ended.
  if (dialled === setup.code || /[*#]/.test(dialled)) return act('dial', (code = dialled));
  showProblem(`No dialogue is open. Dial a code, such as ${setup.code}`);
  offerCode();
});
ui.erase.addEventListener('click', () => (ui.entry.value = [...ui.entry.value].slice(0, -1).join('')));
ui.erase.addEventListener('click', endLetter);
ui.entry.addEventListener('input', () => {
  repliedAt = -Infinity;
  endLetter();
});
ui.drop.addEventListener('click', () => act('drop'));
ui.save.addEventListener('click', saveTranscript);
ui.cancel.addEventListener('click', cancel);
ui.repeat.addEventListener('click', () => act('repeat'));
ui.gateway.addEventListener('change', gatewayChanged);
ui.network.addEventListener('change', callerChanged);
ui.msisdn.addEventListener('input', callerChanged);
document.addEventListener('keydown', (event) => event.key === 'Escape' && cancel());

ui.gateway.append(
  ...setup.gateways.map(({ name, title }) => new Option(title, name, false, name === setup.gateway)),
);
if (setup.viewerUrl) Object.assign(ui.viewer, { href: setup.viewerUrl, hidden: false });
const kept = recall();
if (kept) ui.gateway.value = kept.gateway;
gatewayChanged();
if (kept) {
  if (chosenGateway().networks.includes(kept.network)) ui.network.value = kept.network;
  ui.msisdn.value = kept.msisdn;
  ({ code } = kept);
  callerChanged();
}
ui.entry.focus();
offerCode();
