import assert from 'node:assert/strict';
import { ussdFlow } from 'express-ussd';
import { GATEWAYS, rig } from '../support/rig.mjs';

const screens = {
  home: { text: 'Home', choices: [{ label: 'Join', next: 'name' }] },
  name: { text: 'Name?', next: 'done' },
  done: { end: 'Done' },
};
const DIALECTS = ['endBit', '6d', 'reference', 'smppPlus', 'notice'].map((dialect) => ({
  gateway: 'smpp',
  options: { dialect },
  title: `SMPP's dialect ${dialect}`,
}));

async function redialAfter(leaving, gateway, options) {
  const flow = ussdFlow({ start: 'home', resume: true, screens });
  const phone = (await rig(gateway, undefined, { options, between: [flow] })).phone();
  await phone.dial();
  await phone.send('1');
  const notice = await phone[leaving]();
  assert.equal(phone.screen, undefined);
  return { notice, text: (await phone.dial()).text };
}

describe("a handset's drop()", () => {
  for (const { gateway, options, title } of [...GATEWAYS, ...DIALECTS]) {
    it(`leads to a resume on ${title}`, async () => {
      assert.match((await redialAfter('drop', gateway, options)).text, /^Continue where/);
    });
  }

  it('is a Timeout on Hubtel, where a cancel is a Release and leads to no resume', async () => {
    assert.match((await redialAfter('drop', 'hubtel')).notice.request, /"Type":"Timeout"/);
    const { notice, text } = await redialAfter('cancel', 'hubtel');
    assert.match(notice.request, /"Type":"Release"/);
    assert.match(text, /^Home/);
  });
});
