// Everything from the application is set as text, never as markup.
const ui = Object.fromEntries([...document.querySelectorAll('[id]')].map((element) => [element.id, element]));
const page = crypto.randomUUID();
const setup = await (await fetch('setup')).json();

const KEYS = ['1', '2abc', '3def', '4ghi', '5jkl', '6mno', '7pqrs', '8tuv', '9wxyz', '*', '0', '#'];

let screen;
let charge;
/** Whether the last dialogue has something for the gateway's event to report. */
let reportable = false;
let code = setup.code;
let repeatable = false;
/** The action that is awaited. A cancel takes its place. */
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
  ui.repeat.disabled = !repeatable;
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
  const [firstLine] = shown?.text.split('\n') ?? [action === 'event' ? 'Taken' : 'Cancelled'];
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

async function act(action, text) {
  if (pending && action !== 'cancel') return;
  const start = performance.now();
  const caller = { gateway: ui.gateway.value, network: ui.network.value, msisdn: ui.msisdn.value };
  const own = (pending = request({ page, action, text, ...caller }));
  if (action === 'dial') ui.hops.replaceChildren();
  ui.entry.value = '';
  render();
  const result = await own;
  if (pending !== own) return;
  pending = undefined;
  ({ screen } = result);
  if (action !== 'event') ({ charge } = result);
  reportable = chosenGateway().event?.kind === 'ended' || Boolean(charge);
  repeatable = true;
  ui.problem.textContent = result.error ?? '';
  ui.problem.hidden = !result.error;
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
  offerCode();
  render();
}

function callerChanged() {
  screen = undefined;
  repeatable = reportable = false;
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
function press(key) {
  ui.entry.value =
    (!screen?.open && ui.entry.value === code && code.endsWith('#') ? '' : ui.entry.value) + key;
}

for (const [key, ...letters] of KEYS) {
  const button = Object.assign(element('button', key), { type: 'button', ariaLabel: key });
  button.dataset.letters = letters.join('');
  if (letters.length > 0) button.append(element('small', button.dataset.letters));
  button.addEventListener('click', () => press(key));
  ui.keys.append(button);
}

// A click leaves the focus in the entry, so that Enter still sends.
ui.keys.addEventListener('mousedown', (event) => event.preventDefault());
ui.phone.addEventListener('submit', (event) => {
  event.preventDefault();
  if (screen?.open) return act('send', ui.entry.value);
  if (!pending) act('dial', (code = ui.entry.value.trim() || code));
});
ui.erase.addEventListener('click', () => (ui.entry.value = [...ui.entry.value].slice(0, -1).join('')));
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
gatewayChanged();
ui.entry.focus();
offerCode();
