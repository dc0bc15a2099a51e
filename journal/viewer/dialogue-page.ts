import type { UssdHopRecord } from '../../lib/hop/hop-record.js';
import { HIDDEN } from '../../lib/mask.js';
import type { JournalReader } from '../types.js';
import { duration, msBetween } from './format.js';
import { html, isolated, type Content, type Html } from './html.js';
import { problemPage, type Page } from './layout.js';
import { badge, isFailure, isRepeat, outcomeBadge, resultBadges } from './outcomes.js';
import { transcriptOf } from './transcript.js';
import { BadAddress, type Visit } from './visit.js';

function fact(name: string, value: Content): Html | undefined {
  if (value === undefined) return undefined;
  return html`<div>
    <dt>${name}</dt>
    <dd>${value}</dd>
  </div>`;
}

/** One notice for each payment, though its repeats may carry the key too. */
function doubts(visit: Visit, hops: UssdHopRecord[]): Content {
  const keys = hops.map((hop) => hop.inDoubt?.idempotencyKey);
  return hops.map(
    ({ inDoubt, at }, index) =>
      inDoubt &&
      keys.indexOf(inDoubt.idempotencyKey) === index &&
      html`<section class="notice">
        <h2>Payment in doubt</h2>
        <p>
          Money may have moved, but the caller did not read the result. Look for this key in your payment
          records.
        </p>
        <dl>
          ${fact('Idempotency key', html`<code class="key">${inDoubt.idempotencyKey}</code>`)}
          ${fact('Screen', isolated(inDoubt.screen))}
          ${fact('Time', html`<a href="#hop-${index}">${visit.clock.time(at)}</a>`)}
        </dl>
      </section>`,
  );
}

function whatCallerDid({ type, dialled, input }: UssdHopRecord): Content {
  if (type === 'abort') return 'The caller or the network ended it';
  const [verb, typed] = type === 'begin' ? ['Dialled', dialled] : ['Typed', input];
  if (!typed) return typed === '' ? `${verb} nothing` : verb;
  return html`${verb} <kbd>${isolated(typed)}</kbd> ${typed === HIDDEN && html`<small>hidden</small>`}`;
}

function display({ text, shown, closed }: UssdHopRecord): Html {
  if (text === undefined) return html`<p class="display blank">No screen was sent</p>`;
  return html`<div class="display">
    <p class="bar"><span>${isolated(shown)}</span><span>${closed && 'Ended'}</span></p>
    <samp dir="auto">${text}</samp>
  </div>`;
}

function notes(hop: UssdHopRecord): Html {
  return html`<p class="notes">
      ${hop.inDoubt && badge('Payment in doubt', 'doubt')} ${hop.refused && badge('Refused', 'bad')}
      ${outcomeBadge(hop.outcome)}
      <small>Service took ${duration(hop.durationMs)}</small>
    </p>
    ${hop.cause && html`<p class="cause">${isolated(hop.cause)}</p>`}`;
}

/** `previous` is the hop whose screen the caller was reading. */
function step(visit: Visit, hop: UssdHopRecord, previous: UssdHopRecord | undefined): Html {
  const waitedMs = previous && msBetween(previous.at, hop.at) - previous.durationMs;
  return html`<p class="when">
      ${visit.clock.time(hop.at)} ${waitedMs !== undefined && html`<span>after ${duration(waitedMs)}</span>`}
    </p>
    <h3>${whatCallerDid(hop)}</h3>
    ${display(hop)} ${notes(hop)}`;
}

function repeat(visit: Visit, hop: UssdHopRecord): Html {
  return html`<p class="when">${visit.clock.time(hop.at)}</p>
    <h3>The gateway sent a request again</h3>
    <p>It got the stored reply. Nothing ran twice.</p>
    <details>
      <summary>Show the reply</summary>
      ${display(hop)}
    </details>
    ${notes(hop)}`;
}

function cards(visit: Visit, hops: UssdHopRecord[]): Html[] {
  let previous: UssdHopRecord | undefined;
  return hops.map((hop, index) => {
    if (isRepeat(hop.outcome))
      return html`<li id="hop-${index}" class="card repeat">${repeat(visit, hop)}</li>`;
    const content = step(visit, hop, previous);
    const tone = hop.inDoubt ? 'doubted' : isFailure(hop.outcome) && 'failed';
    previous = hop;
    return html`<li id="hop-${index}" class="card step ${tone}">${content}</li>`;
  });
}

export async function dialoguePage(reader: JournalReader, visit: Visit): Promise<Page> {
  const id = visit.text('id');
  if (id === undefined) throw new BadAddress('The address has no "id" of a dialogue.');
  const hops = await reader.dialogue(id);
  const [first] = hops;
  if (!first) {
    const advice = 'It may be older than the journal keeps, or its number may have been erased.';
    return problemPage(visit, 404, 'This dialogue is not in the journal', advice);
  }
  const last = hops.findLast((hop) => !isRepeat(hop.outcome)) ?? first;
  const failed = hops.some((hop) => isFailure(hop.outcome));
  const closed = hops.some((hop) => hop.closed);
  const inDoubt = hops.some((hop) => hop.inDoubt);
  const body = html`<div class="title">
      <h1>${isolated(first.msisdn)}</h1>
      <p>${resultBadges({ outcome: last.outcome, closed, failed, inDoubt })}</p>
      <a href="${visit.link('', { number: first.msisdn })}">All dialogues of this number</a>
      <a href="${visit.link('transcript', { id })}" download>Save as a transcript</a>
    </div>
    <dl class="card">
      ${fact('Started', visit.clock.dateAndTime(first.at))}
      ${fact('Lasted', duration(msBetween(first.at, last.at) + last.durationMs))}
      ${fact('Network', isolated(first.operator))} ${fact('Gateway', isolated(first.gateway))}
      ${fact('Service', isolated(first.namespace))} ${fact('Dialogue', html`<code class="key">${id}</code>`)}
    </dl>
    ${doubts(visit, hops)}
    <h2 class="label">What the caller typed and saw</h2>
    <ol class="hops">
      ${cards(visit, hops)}
    </ol>`;
  return { title: 'One dialogue', section: 'dialogues', body };
}

export async function transcriptFile(reader: JournalReader, visit: Visit): Promise<Page | string> {
  const hops = await reader.dialogue(visit.text('id') ?? '-');
  // The dialogue's own page says what is wrong.
  return hops.length > 0 ? transcriptOf(hops) : dialoguePage(reader, visit);
}
