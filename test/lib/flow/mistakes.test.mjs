import assert from 'node:assert/strict';
import { warningsOf } from '../../support/logs.mjs';

/** The warnings of a flow whose screens are the source text `screens`, for a caller who gives `answers`. */
const warningsFor = (screens, answers = []) =>
  warningsOf(`
    const pay = () => {};
    const screens = { ${screens}, sent: { end: 'Sent' }, no: { end: 'No' } };
    app.use(ussd.hubtel(), ussd.ussdSession(), ussd.ussdFlow({ start: Object.keys(screens)[0], screens }));
    const phone = handset(app, { gateway: 'hubtel' });
    await phone.dial();
    for (const answer of ${JSON.stringify(answers)}) await phone.send(answer);`);

describe('a choice beside a secret', () => {
  const pinWith = (choice) =>
    `pin: { text: 'PIN?', secret: true, otherAnswers: true, choices: [${choice}], validate: () => false, next: 'sent' }`;

  it('is warned of, unless it has its own next', async () => {
    const [bare, own] = await Promise.all(
      [`'Cancel'`, `{ label: 'Cancel', next: 'no' }`].map((choice) => warningsFor(pinWith(choice))),
    );
    assert.match(bare.join(), /^USSD_SECRET_SKIPPED .*"pin".*"sent"/);
    assert.deepEqual(own, []);
  });
});

describe('an answer that replaces a confirmed one', () => {
  const changing = (edit) => `
    amount: { text: 'Amount?', saveAs: 'amount', next: 'check' },
    check: {
      text: (req) => 'Send ' + req.session.amount,
      confirm: true,
      choices: [{ label: 'Yes', next: 'pin' }, { label: 'Change', next: 'edit' }],
    },
    edit: { text: 'New amount?', ${edit} },
    pin: { text: 'PIN?', secret: true, action: pay, next: 'sent' },
    later: { end: 'Sent', after: pay }`;

  for (const [effect, edit, more] of [
    ['a later action', `next: 'pin'`, ['1234']],
    ['its own action', `action: pay, next: 'sent'`, []],
    ['an after', `next: 'later'`, []],
  ]) {
    it(`is warned of before ${effect}`, async () => {
      const warnings = await warningsFor(changing(`saveAs: 'amount', ${edit}`), ['50', '2', '900', ...more]);
      assert.match(warnings.join(), /^USSD_CHANGED_AFTER_CONFIRM .*"edit".*session\.amount.*"check"/);
    });
  }

  it('is not warned of if it is confirmed again, or saved under another name', async () => {
    const warnings = await Promise.all([
      warningsFor(changing(`saveAs: 'amount', next: 'check'`), ['50', '2', '900', '1', '1234']),
      warningsFor(changing(`saveAs: 'note', next: 'pin'`), ['50', '2', 'Rent', '1234']),
    ]);
    assert.deepEqual(warnings, [[], []]);
  });
});
