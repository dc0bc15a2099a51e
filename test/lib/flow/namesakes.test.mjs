import assert from 'node:assert/strict';
import { ussdFlow } from 'express-ussd';
import { rig } from '../../support/rig.mjs';

describe('two choices with one label, which a deploy swaps', () => {
  const flowOf = (choices) =>
    ussdFlow({
      name: 'pay',
      start: 'to',
      screens: {
        to: { text: 'To?', choices, saveAs: 'to', next: 'paid' },
        paid: { end: (req) => `Paid ${req.session.to}` },
        other: { end: 'Other' },
      },
    });
  const usual = (more) => ({ label: 'Usual', ...more });
  const [yes, no] = [() => true, () => false];

  for (const [what, before, after] of [
    [
      'both are shown',
      [usual({ value: 'Ama' }), usual({ value: 'Kofi' })],
      [usual({ value: 'Kofi' }), usual({ value: 'Ama' })],
    ],
    [
      'when hides one',
      [usual({ value: 'Ama', when: yes }), usual({ value: 'Kofi', when: no })],
      [usual({ value: 'Kofi', when: yes }), usual({ value: 'Ama', when: no })],
    ],
    [
      'only next differs',
      [usual({ when: yes }), usual({ next: 'other', when: no })],
      [usual({ next: 'other', when: yes }), usual({ when: no })],
    ],
  ]) {
    it(`are asked again where ${what}`, async () => {
      let flow = flowOf(before);
      const phone = (await rig('hubtel', (req, res, next) => flow(req, res, next))).phone();
      await phone.dial();
      flow = flowOf(after);
      assert.match((await phone.send('1')).text, /^The menu has changed\.\nTo\?/);
      assert.equal((await phone.send('1')).open, false);
    });
  }
});
