// It is text in a module, not a file to read, so that it survives a bundler.

const BASE = `
:root {
  color-scheme: light dark;
  --ink: #17211d; --muted: #55635d; --line: #dbe1dc; --edge: #86938c; --paper: #f3f5f1; --card: #fff;
  --green: #0a6f4b; --green-tint: #e1f1e8; --red: #a52f25; --red-tint: #fce9e6;
  --amber: #f6c344; --amber-tint: #fff6dc; --stayed: #3f9f79; --left: #c2412d;
  --lcd: #d5e6c3; --lcd-ink: #17211d; --case: #26302c; --focus: #1672d0;
  --mono: ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace;
  color: var(--ink); background: var(--paper);
  font: 15px/1.4 system-ui, 'Segoe UI', Roboto, 'Liberation Sans', sans-serif;
}
@media (prefers-color-scheme: dark) {
  :root {
    --ink: #e6ece8; --muted: #a0aea7; --line: #2f3a35; --edge: #6b7a73; --paper: #111715; --card: #1a221f;
    --green: #6fd3a6; --green-tint: #173628; --red: #ffa094; --red-tint: #43201c;
    --amber-tint: #332a10; --stayed: #35896a; --left: #ff8f7a;
    --lcd: #26382a; --lcd-ink: #d9efc6; --case: #070a09; --focus: #6db8ff;
  }
}
* { box-sizing: border-box; }
body { max-width: 1200px; margin: 0 auto; padding: 0 24px 32px; overflow-wrap: anywhere; }
h1, h2, h3, p, ol, dl, dd { margin: 0; }
h1 { font-size: 23px; }
h2 { font-size: 17px; }
a { color: var(--green); text-underline-offset: 3px; }
small { color: var(--muted); font-size: 13px; font-weight: 400; }
code, kbd { font-family: var(--mono); font-size: 0.93em; }
time, td { font-variant-numeric: tabular-nums; }
:focus-visible, .hops li:target { outline: 3px solid var(--focus); outline-offset: 2px; }
label, dt, thead th, .label {
  color: var(--muted); font-size: 12px; font-weight: 600; letter-spacing: 0.04em; text-transform: uppercase;
}
.skip { position: absolute; top: -60px; padding: 10px 16px; background: var(--card); }
.skip:focus { top: 10px; }

header { display: flex; flex-wrap: wrap; gap: 0 28px; align-items: center; border-bottom: 1px solid var(--line); }
header nav { display: flex; gap: 20px; }
header nav a { padding: 18px 2px 15px; border-bottom: 3px solid transparent; color: var(--muted); font-weight: 600; text-decoration: none; }
header nav a[aria-current='true'] { border-color: var(--green); color: var(--ink); }
.brand { display: flex; gap: 10px; align-items: center; font-size: 17px; font-weight: 700; }
.brand span { padding: 3px 7px; border-radius: 8px; color: #fff; background: #0b7a53; font-family: var(--mono); }
.zone { margin-left: auto; color: var(--muted); font-size: 13px; }

main { display: grid; grid-template-columns: minmax(0, 1fr); gap: 16px; padding-top: 22px; }
.card { border: 1px solid var(--line); border-radius: 12px; background: var(--card); }
.empty { display: grid; gap: 8px; padding: 56px 20px; text-align: center; }
.empty p { color: var(--muted); }
.notice { display: grid; gap: 6px; padding: 14px 18px; border: 1px solid var(--amber); border-left-width: 6px; border-radius: 12px; background: var(--amber-tint); }
p.notice { display: block; }
.badge { display: inline-block; margin: 1px 0; padding: 2px 9px; border-radius: 99px; font-size: 12.5px; font-weight: 600; white-space: nowrap; }
.good { color: var(--green); background: var(--green-tint); }
.plain { color: var(--muted); background: var(--paper); box-shadow: inset 0 0 0 1px var(--line); }
.bad { color: var(--red); background: var(--red-tint); }
.doubt { color: #2e2100; background: var(--amber); }

.controls { display: flex; flex-wrap: wrap; gap: 12px 24px; align-items: end; justify-content: space-between; }
form { display: grid; flex: 0 1 420px; grid-template-columns: minmax(0, 1fr) auto; gap: 4px 8px; }
label { grid-column: 1 / -1; }
input, button { height: 40px; padding: 0 12px; border-radius: 8px; font: inherit; }
input { border: 1px solid var(--edge); color: inherit; background: var(--card); font-size: 16px; }
button { padding: 0 18px; border: 1px solid transparent; color: #fff; background: #0b7a53; font-weight: 600; cursor: pointer; }
.choices, .paging { display: flex; flex-wrap: wrap; gap: 6px; }
.choices a, .paging a { padding: 9px 14px; border: 1px solid var(--line); border-radius: 8px; color: inherit; background: var(--card); text-decoration: none; }
.choices a:hover, .paging a:hover { border-color: var(--edge); }
.choices a[aria-current='true'] { border-color: var(--green); color: var(--green); background: var(--green-tint); font-weight: 600; }
.paging [rel='next'] { margin-left: auto; }

table { width: 100%; border-spacing: 0; table-layout: fixed; }
th, td { padding: 10px 16px; text-align: left; }
tbody :is(th, td) { border-top: 1px solid var(--line); }
`;

const LIST = `
.dialogues thead th { width: 21%; }
.dialogues thead th:nth-child(3) { width: 36%; }
.dialogues tbody tr:is(:hover, :focus-within) { background: var(--paper); }
.dialogues small, .excerpt { display: block; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.dialogues a { display: block; }
`;

const DIALOGUE = `
.title { display: flex; flex-wrap: wrap; gap: 6px 14px; align-items: center; }
.title > a:first-of-type { margin-left: auto; }
dl { display: flex; flex-wrap: wrap; gap: 10px 36px; }
dl.card { padding: 12px 18px; }
.key { user-select: all; }
.notice dl { margin-top: 4px; }
.notice .key { font-weight: 700; }
.hops { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(260px, 100%), 1fr)); gap: 14px; padding: 0; list-style: none; }
.hops li { display: flex; flex-direction: column; gap: 8px; padding: 12px 14px; }
.hops h3 { font-size: 15px; font-weight: 400; }
.hops .failed { border-color: var(--red); }
.hops .doubted { border-color: var(--amber); box-shadow: 0 0 0 2px var(--amber); }
.hops .repeat { border: 1px dashed var(--edge); color: var(--muted); background: none; font-size: 13px; }
.repeat .notes { margin-top: auto; }
.step { counter-increment: step; }
.when { display: flex; gap: 8px; align-items: center; color: var(--muted); font-size: 13px; }
.when span { margin-left: auto; }
.step .when::before { min-width: 22px; border-radius: 11px; color: var(--card); background: var(--ink); font-size: 12px; font-weight: 700; line-height: 22px; text-align: center; content: counter(step); }
kbd { padding: 2px 8px; border: 1px solid var(--edge); border-bottom-width: 2px; border-radius: 6px; font-weight: 700; white-space: pre-wrap; }
summary { padding: 4px 0; color: var(--green); cursor: pointer; }
.display { flex: 1; min-height: 150px; padding: 6px 10px 10px; overflow: hidden; border: 5px solid var(--case); border-radius: 14px; color: var(--lcd-ink); background: var(--lcd); }
.display.blank { display: grid; place-items: center; border-color: var(--line); color: var(--muted); background: var(--paper); }
.bar { display: flex; gap: 8px; justify-content: space-between; min-height: 21px; margin-bottom: 6px; border-bottom: 1px solid #7f8f7880; font: 11px/20px var(--mono); }
.bar span:last-child { flex: none; }
samp { display: block; font: 13.5px/1.35 var(--mono); white-space: pre-wrap; unicode-bidi: plaintext; }
.notes { display: flex; flex-wrap: wrap; gap: 4px; align-items: center; min-height: 24px; }
.notes small { margin-left: auto; }
.cause { padding-left: 10px; border-left: 3px solid var(--edge); font-size: 13px; }
`;

const CHART = `
.chart thead th:first-child { width: 42%; }
.chart td, .chart thead th + th { padding-left: 0; text-align: right; }
.chart th div { display: grid; grid-template-columns: minmax(0, 1fr) minmax(0, 2fr); gap: 4px 12px; align-items: center; }
.chart svg { width: 100%; height: 16px; border-radius: 4px; background: var(--paper); }
.stayed { --colour: var(--stayed); fill: var(--colour); }
.left { --colour: var(--left); fill: var(--colour); }
.legend { display: flex; gap: 18px; color: var(--muted); font-size: 13px; }
.legend span::before { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 3px; background: var(--colour); content: ''; }
.terms { display: grid; grid-template-columns: repeat(auto-fit, minmax(180px, 1fr)); gap: 12px 24px; color: var(--muted); font-size: 13px; }
`;

const NARROW = `
@media (max-width: 820px) {
  body { padding: 0 14px 24px; }
  header { gap: 0 12px; padding-top: 12px; }
  header nav { order: 1; width: 100%; }
  header nav a { padding: 12px 2px 9px; }
  .brand { font-size: 15px; }
  .zone { font-size: 12px; }
  h1 { font-size: 20px; }
  main { padding-top: 14px; }
  form { flex-grow: 1; }
  .choices a { padding: 10px 8px; font-size: 13px; }
  dl { gap: 10px 20px; }
  .title > a { width: 100%; }
  table, tbody { display: block; }
  thead { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); }
  tbody tr { display: grid; gap: 6px 10px; padding: 12px 14px; }
  tbody tr + tr { border-top: 1px solid var(--line); }
  tbody :is(th, td) { padding: 0; border: 0; }
  .dialogues tbody tr { grid-template-columns: minmax(9.5em, 1fr) auto; }
  .dialogues td:nth-child(2) { font-size: 13px; text-align: right; }
  .dialogues td:nth-child(n + 3), .chart tbody th { grid-column: 1 / -1; }
  .dialogues td:nth-child(3) small { display: none; }
  .chart tbody tr { grid-template-columns: repeat(5, auto); gap: 8px 6px; }
  .chart td { font-size: 14px; text-align: left; }
  .chart td small { display: block; }
  .chart td::before { display: block; color: var(--muted); font-size: 11px; content: attr(data-label); }
  .chart td:last-child::before { content: 'Median'; }
  .display { min-height: 100px; }
}
`;

export const STYLE = BASE + LIST + DIALOGUE + CHART + NARROW;
