import type { JournalReader, ScreenFigures } from '../types.js';
import { count, duration } from './format.js';
import { html, isolated, type Html } from './html.js';
import { emptyState, tab, type Page } from './layout.js';
import type { Visit } from './visit.js';

const HOUR_MS = 60 * 60_000;

const PERIODS = {
  hour: { label: '1 hour', ms: HOUR_MS },
  day: { label: '24 hours', ms: 24 * HOUR_MS },
  week: { label: '7 days', ms: 7 * 24 * HOUR_MS },
  month: { label: '30 days', ms: 30 * 24 * HOUR_MS },
  all: { label: 'All', ms: undefined },
};
const PERIOD_NAMES = Object.keys(PERIODS) as (keyof typeof PERIODS)[];

const COLUMNS = [
  ['Dials', 'How many dials saw the screen.'],
  ['Visits', 'How often callers arrived on it. A repeat, a page turn or a refusal is no new visit.'],
  [
    'Left here',
    'Dials that stopped on it before a closing screen. A silent dial counts after three minutes.',
  ],
  ['Refusals', 'How many answers it refused.'],
  ['Median time', 'From arriving on it to the answer that led on. Half of the visits were quicker.'],
] as const;

/** It is SVG, since a strict content security policy forbids a width in a style attribute. */
function bar({ dialogues, left }: ScreenFigures, most: number): Html {
  const share = (value: number): string => `${((100 * value) / most).toFixed(2)}%`;
  return html`<svg aria-hidden="true">
    <rect class="stayed" height="100%" width="${share(dialogues - left)}" />
    <rect class="left" height="100%" x="${share(dialogues - left)}" width="${share(left)}" />
  </svg>`;
}

function row(figures: ScreenFigures, most: number): Html {
  const { screen, dialogues, visits, left, refusals, medianMs } = figures;
  const share = left > 0 && html` <small>(${Math.round((100 * left) / dialogues) || '<1'}%)</small>`;
  const time = medianMs === undefined ? '–' : duration(medianMs);
  const cells = [count(dialogues), count(visits), [count(left), share], count(refusals), time];
  return html`<tr>
    <th scope="row"><div>${isolated(screen)} ${bar(figures, most)}</div></th>
    ${COLUMNS.map(([name], index) => html`<td data-label="${name}">${cells[index]}</td>`)}
  </tr>`;
}

function table(screens: ScreenFigures[]): Html {
  const most = Math.max(1, ...screens.map(({ dialogues }) => dialogues));
  return html`<table class="card chart" aria-label="Screens, the most seen first">
      <thead>
        <tr>
          <th scope="col">Screen</th>
          ${COLUMNS.map(([name]) => html`<th scope="col">${name}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${screens.map((figures) => row(figures, most))}
      </tbody>
    </table>
    <dl class="terms">
      ${COLUMNS.map(
        ([name, meaning]) =>
          html`<div>
            <dt>${name}</dt>
            <dd>${meaning}</dd>
          </div>`,
      )}
    </dl>`;
}

export async function chartPage(reader: JournalReader, visit: Visit): Promise<Page> {
  const chosen = visit.choice('period', PERIOD_NAMES) ?? 'day';
  const { ms } = PERIODS[chosen];
  const { screens, cutAt } = await reader.chart({ since: ms && Date.now() - ms });
  const periods = PERIOD_NAMES.map((period) =>
    tab(PERIODS[period].label, visit.link('screens', { period }), period === chosen),
  );
  const legend = html`<p class="legend" aria-hidden="true">
    <span class="stayed">Went on or finished</span><span class="left">Left here</span>
  </p>`;
  const cut =
    cutAt &&
    html`<p class="notice">
      This period has too many hops to count at once. The figures start at ${visit.clock.dateAndTime(cutAt)}.
    </p>`;
  const advice = 'Choose a longer period. Only the screens of a flow are counted.';
  const body = html`<h1>Where callers go, and where they leave</h1>
    <div class="controls">
      <nav class="choices" aria-label="Period">${periods}</nav>
      ${screens.length > 0 && legend}
    </div>
    ${cut} ${screens.length > 0 ? table(screens) : emptyState('No screens in this period', advice)}`;
  return { title: 'Screens', section: 'screens', body };
}
