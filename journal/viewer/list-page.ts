import { isId } from '../row.js';
import type { DialogueSummary, JournalReader } from '../types.js';
import { duration, msBetween } from './format.js';
import { html, isolated, type Html } from './html.js';
import { emptyState, tab, type Page } from './layout.js';
import { resultBadges } from './outcomes.js';
import { BadAddress, type Visit } from './visit.js';

const PAGE_SIZE = 50;

interface Search {
  number: string | undefined;
  only: 'failed' | 'inDoubt' | undefined;
  before: string | undefined;
}

function controls(visit: Visit, { number, only }: Search): Html {
  const filter = (label: string, value: Search['only']): Html =>
    tab(label, visit.link('', { number, only: value }), only === value);
  return html`<div class="controls">
    <form role="search" action="${visit.link('')}">
      <label for="number">Phone number</label>
      <input
        id="number"
        name="number"
        type="search"
        inputmode="tel"
        autocomplete="off"
        placeholder="In any spelling"
        value="${number}"
      />
      ${only && html`<input type="hidden" name="only" value="${only}" />`}
      <button>Search</button>
    </form>
    <nav class="choices" aria-label="Filter">
      ${filter('All', undefined)} ${filter('Failures', 'failed')} ${filter('Payments in doubt', 'inDoubt')}
    </nav>
  </div>`;
}

function row(visit: Visit, dialogue: DialogueSummary): Html {
  const { id, msisdn, startedAt, lastAt, hops, lastScreen, lastText } = dialogue;
  const length = hops > 1 ? `${hops} hops in ${duration(msBetween(startedAt, lastAt))}` : '1 hop';
  return html`<tr>
    <th scope="row">
      <a href="${visit.link('dialogue', { id })}">${isolated(msisdn)}</a>
      <small
        >${isolated(dialogue.operator ?? dialogue.gateway)} <code>${isolated(dialogue.dialled)}</code></small
      >
    </th>
    <td>${visit.clock.dateAndTime(startedAt)}<small>${length}</small></td>
    <td><span class="excerpt" dir="auto">${lastText}</span><small>${isolated(lastScreen)}</small></td>
    <td>${resultBadges(dialogue)}</td>
  </tr>`;
}

function nothingFound(visit: Visit, { number, only, before }: Search): Html {
  if (before) return emptyState('No older dialogues', 'The journal keeps dialogues for a limited time.');
  if (!number && !only)
    return emptyState('No dialogues yet', 'Each dial appears here a moment after it begins.');
  const what = { failed: 'failures', inDoubt: 'payments in doubt', all: 'dialogues' }[only ?? 'all'];
  return emptyState(`No ${what}${number ? ` for ${number}` : ''}`, [
    // It is searched whatever it holds, since some gateways give a masked address for a number.
    number && 'Type the whole number, such as 0700 000001 or +254 700 000001. ',
    'The journal keeps dialogues for a limited time. ',
    html`<a href="${visit.link('')}">Show all dialogues</a>`,
  ]);
}

function results(visit: Visit, search: Search, found: DialogueSummary[]): Html {
  const shown = found.slice(0, PAGE_SIZE);
  const older = found.length > PAGE_SIZE ? shown.at(-1)?.cursor : undefined;
  const from = (before: string | undefined): string => visit.link('', { ...search, before });
  const table = html`<table class="card dialogues" aria-label="Dialogues, the latest first">
    <thead>
      <tr>
        <th scope="col">Caller</th>
        <th scope="col">Started</th>
        <th scope="col">Last screen</th>
        <th scope="col">Result</th>
      </tr>
    </thead>
    <tbody>
      ${shown.map((dialogue) => row(visit, dialogue))}
    </tbody>
  </table>`;
  const paging = html`<nav class="paging" aria-label="More dialogues">
    ${search.before && html`<a href="${from(undefined)}">Latest dialogues</a>`}
    ${older && html`<a href="${from(older)}" rel="next">Older dialogues</a>`}
  </nav>`;
  return html`${shown.length > 0 ? table : nothingFound(visit, search)} ${(search.before ?? older) && paging}`;
}

export async function listPage(reader: JournalReader, visit: Visit): Promise<Page> {
  const search: Search = {
    number: visit.text('number'),
    only: visit.choice('only', ['failed', 'inDoubt']),
    before: visit.text('before'),
  };
  const { number: msisdn, only, before } = search;
  if (before !== undefined && !isId(before))
    throw new BadAddress('In the address, "before" is no place in the list.');
  const found = await reader.dialogues({ msisdn, only, before, limit: PAGE_SIZE + 1 });
  const body = html`<h1>Recent dialogues</h1>
    ${controls(visit, search)} ${results(visit, search, found)}`;
  return { title: 'Recent dialogues', section: 'dialogues', body };
}
