import { html, type Content, type Html } from './html.js';
import type { Visit } from './visit.js';

export interface Page {
  /** It stays in the browser's history, so it holds no number. */
  title: string;
  section?: 'dialogues' | 'screens';
  /** Default: 200. */
  status?: number;
  body: Html;
}

export function tab(label: string, href: string, current: boolean): Html {
  return html`<a href="${href}" aria-current="${String(current)}">${label}</a>`;
}

export function emptyState(heading: string, advice: Content): Html {
  return html`<div class="card empty">
    <h2>${heading}</h2>
    <p>${advice}</p>
  </div>`;
}

export function problemPage(visit: Visit, status: number, title: string, advice: string): Page {
  const body = html`<div class="card empty">
    <h1>${title}</h1>
    <p>${advice}</p>
    <p><a href="${visit.link('')}">Go to the recent dialogues</a></p>
  </div>`;
  return { title, status, body };
}

export function layout(visit: Visit, { title, section, body }: Page): Html {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · USSD journal</title>
        <link rel="icon" href="data:," />
        <link rel="stylesheet" href="${visit.link('viewer.css')}" />
      </head>
      <body>
        <a class="skip" href="#main">Skip to the content</a>
        <header>
          <p class="brand"><span aria-hidden="true">*#</span>USSD journal</p>
          <nav aria-label="Pages">
            ${tab('Dialogues', visit.link(''), section === 'dialogues')}
            ${tab('Screens', visit.link('screens'), section === 'screens')}
          </nav>
          <p class="zone">Time zone: ${visit.clock.zone}</p>
        </header>
        <main id="main">${body}</main>
      </body>
    </html>`;
}
