import assert from 'node:assert/strict';
import request from 'supertest';
import { counter, readPages, rig } from '../../support/rig.mjs';
import { parseXml } from '../../support/xml.mjs';

const DIAL = 'msisdn=27820000000&provider=Telkom_8ta&request=*120*123%23';

const callbacks = (xml) =>
  parseXml(xml)[3]
    .slice(2)
    .map(([, { callback }]) => callback);
const follow = (url, callback, typed) =>
  request(url).get(
    `${callback.replace(/^https?:\/\/[^/]+/, '')}&msisdn=27820000000&provider=MTN&request=${typed}`,
  );

function quiz(req, res) {
  const question = req.ussd.choice?.value ?? 1;
  if (question === 1)
    return res.ussd.menu('Can you answer the question?', [{ label: 'Yes I can!', value: 2 }]);
  if (question === 3) return res.ussd.end('You passed the test. Congratulations!');
  res.ussd.menu('Can you answer the second question?', [
    { label: 'Yes I can!', value: 3 },
    { label: 'Take me back to the first one!', value: 1 },
  ]);
}

describe('aat', () => {
  it("plays the specification's example session", async () => {
    const phone = (await rig('aat', quiz)).phone();
    const first = 'Can you answer the question?\n1 - Yes I can!';
    const second = 'Can you answer the second question?\n1 - Yes I can!\n2 - Take me back to the first one!';
    assert.equal((await phone.dial()).text, first);
    for (const [typed, text] of [
      ['1', second],
      ['2', first],
      ['1', second],
      ['1', 'You passed the test. Congratulations!'],
    ]) {
      assert.equal((await phone.send(typed)).text, text);
    }
    assert.equal(phone.screen.open, false);
  });

  it("writes the specification's three XML documents", async () => {
    const { url, hops } = await rig('aat', quiz);
    const option = (n, callback, text) => [
      'option',
      { command: n, order: n, callback, display: 'true' },
      text,
    ];
    const one = (await request(url).get(`/?${DIAL}`).expect('Content-Type', /xml/)).text;
    assert.match(one, /^<\?xml version="1.0" encoding="utf-8" ?\?>/);
    assert.deepEqual(parseXml(one), [
      'request',
      {},
      ['headertext', {}, 'Can you answer the question?'],
      ['options', {}, option('1', callbacks(one)[0], 'Yes I can!')],
    ]);
    assert.deepEqual([hops[0].network, hops[0].dialled], ['telkom', '*120*123#']);

    const two = (await follow(url, callbacks(one)[0], 1)).text;
    const [yes, back] = callbacks(two);
    assert.deepEqual(parseXml(two)[3], [
      'options',
      {},
      option('1', yes, 'Yes I can!'),
      option('2', back, 'Take me back to the first one!'),
    ]);
    // The callback alone says which option was picked.
    assert.deepEqual(parseXml((await follow(url, yes, '')).text), [
      'request',
      {},
      ['headertext', {}, 'You passed the test. Congratulations!'],
    ]);
  });

  it('asks for free text with one hidden option, and reads the answer without a provider', async () => {
    const { url, hops } = await rig('aat', (req, res) => res.ussd.menu('Please enter you name.'));
    const { text } = await request(url).get('/ussdxml.ashx?file=3&msisdn=132123123&provider=HTTP');
    const [callback] = callbacks(text);
    assert.deepEqual(parseXml(text)[3], [
      'options',
      {},
      ['option', { command: '1', order: '1', callback, display: 'false' }],
    ]);
    assert.ok(callback.startsWith(`${url}/ussdxml.ashx?file=3&`));
    await request(callback).get('&msisdn=132123123&request=Mark').expect(200);
    assert.equal(hops[1].input, 'Mark');
  });

  it("writes the specification's JSON documents", async () => {
    const handler = (req, res) =>
      req.ussd.input === '2'
        ? res.ussd.end('Bye')
        : res.ussd.menu('The Header ...', req.ussd.input ? [] : ['Option 1', 'Option 2', 'Option 3']);
    const { url } = await rig('aat', handler, { options: { format: 'json' } });
    const { body } = await request(url).get(`/?${DIAL}`).expect('Content-Type', /json/);
    const options = [1, 2, 3].map((n) => ({
      command: n,
      order: n,
      callback: body.options[n - 1].callback,
      display: true,
      text: `Option ${n}`,
    }));
    assert.deepEqual(body, { headertext: 'The Header ...', options });

    const free = (await follow(url, options[0].callback, 1)).body;
    const { callback } = free.options[0];
    assert.deepEqual(free, {
      headertext: 'The Header ...',
      options: [{ command: 1, order: 1, callback, display: false, text: '' }],
    });
    await follow(url, callback, 2).expect({ headertext: 'Bye' });
  });

  it("keeps the path and the URL's own parameters in callbacks, which do not grow", async () => {
    const { url } = await rig('aat', counter, { options: { token: 'a&b c+é' } });
    let [callback] = callbacks(
      (await request(url).get(`/a/b?token=a%26b%20c%2B%C3%A9&x=1&x=2&${DIAL}`)).text,
    );
    const { length } = callback;
    for (let hop = 0; hop < 5; hop++)
      [callback] = callbacks((await follow(url, callback, 1).expect(200)).text);
    const { pathname, searchParams } = new URL(callback);
    assert.deepEqual(
      [callback.length, pathname, searchParams.get('token'), searchParams.getAll('x')],
      [length, '/a/b', 'a&b c+é', ['1', '2']],
    );
    assert.ok(['msisdn', 'provider', 'request', 'ussdSessionId'].every((name) => !searchParams.has(name)));
  });

  it('takes the origin from publicUrl, or from a trusted proxy only', async () => {
    const forwarded = { 'X-Forwarded-Host': 'proxy.example:8443', 'X-Forwarded-Proto': 'https' };
    const base = async ({ url }) =>
      callbacks((await request(url).get(`/u?${DIAL}`).set(forwarded)).text)[0].split('?')[0];
    assert.equal(
      await base(await rig('aat', counter, { options: { publicUrl: 'https://a.example/app/' } })),
      'https://a.example/app/u',
    );
    const plain = await rig('aat', counter);
    assert.equal(await base(plain), `${plain.url}/u`);
    plain.app.set('trust proxy', 'loopback');
    assert.equal(await base(plain), 'https://proxy.example:8443/u');
  });

  it('writes a menu as text when a key is no 16-bit integer', async () => {
    for (const key of ['00', '#', '32768']) {
      const { phone, hops } = await rig('aat', (req, res) =>
        res.ussd.menu('Pick', ['One', { label: 'Home', key }]),
      );
      const handset = phone();
      assert.equal((await handset.dial()).text, `Pick\n1. One\n${key}. Home`);
      await handset.send(key);
      assert.equal(hops[1].choice.label, 'Home');
    }
  });

  it('measures a menu as AAT draws it', async () => {
    const shown = async (length) => {
      const phone = (await rig('aat', (req, res) => res.ussd.menu('x'.repeat(length), ['A', 'B']))).phone();
      await phone.dial();
      return (await readPages(phone)).map((page) => page.replace(/x+/, 'x'));
    };
    assert.deepEqual(await shown(128), ['x\n1 - A\n2 - B']);
    assert.deepEqual(await shown(129), ['x\n1. A\n2. B']);
    assert.deepEqual(await shown(131), ['x', '1. A\n2. B']);
  });
});

describe('aat without "request"', () => {
  it('takes a later hop for the empty answer', async () => {
    const { url, hops } = await rig('aat', counter);
    const [callback] = callbacks((await request(url).get(`/?${DIAL}`)).text);
    await request(url)
      .get(`${callback.slice(url.length)}&msisdn=27820000000&provider=MTN`)
      .expect(200, /Screen 2/);
    assert.equal(hops[1].input, '');
  });
});
