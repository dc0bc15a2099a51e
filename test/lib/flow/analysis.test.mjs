import assert from 'node:assert/strict';
import { ussdFlow } from 'express-ussd';
import { wallet } from '../../../examples/demo/wallet.mjs';
import { samplesOf } from '../../support/docs.mjs';

const flow = ussdFlow({
  start: 'start',
  screens: {
    start: { text: 'Go', choices: [{ label: '"A" <b>|#', next: 'long' }, { label: () => 'B' }], next: 'pin' },
    long: { text: 'x'.repeat(140), choices: ['On'], next: 'guess' },
    pin: { text: 'PIN?', secret: true, next: () => 'end', leadsTo: ['end'] },
    guess: { text: () => 'x'.repeat(500), next: () => 'lost' },
    lost: { text: 'Lost', next: 'wide' },
    wide: { end: 'ж'.repeat(71) },
    end: { end: 'Bye' },
  },
});

describe('flow.check()', () => {
  it('lists unreachable screens, undeclared routes, and fixed screens that page', () => {
    assert.deepEqual(flow.check(), {
      unreachable: ['lost', 'wide'],
      undeclared: ['guess'],
      paged: [
        { screen: 'long', length: 163, limit: 160 },
        { screen: 'wide', length: 71, limit: 70 },
      ],
    });
    assert.deepEqual(flow.check({ maxLength: 182 }).paged, []);
    assert.throws(() => flow.check({ limit: 1 }), /"limit" is unknown/);
  });

  it('finds nothing in the demo', () => {
    assert.deepEqual(wallet.check({ maxLength: 120 }), { unreachable: [], undeclared: [], paged: [] });
  });
});

describe('flow.toMermaid()', () => {
  it('draws every screen and route, with names and labels escaped', () => {
    assert.deepEqual(flow.toMermaid().split('\n  '), [
      'flowchart LR',
      's0["start"]',
      's0 -->|"1. #34;A#34; #60;b#62;#124;#35;"| s1',
      's0 -->|"2"| s2',
      's1["long"]',
      's1 -->|"1. On"| s3',
      's2{{"pin"}}',
      's2 -.-> s6',
      's3["guess"]',
      's3 -.-> s3x(("?"))',
      's4["lost"]',
      's4 --> s5',
      's5(["wide"])',
      's6(["end"])',
    ]);
  });

  it("draws the guide's diagram of the demo", () => {
    assert.equal(samplesOf('docs/flows.md', 'mermaid')[0].code.trim(), wallet.toMermaid());
  });
});
