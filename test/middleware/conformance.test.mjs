import assert from 'node:assert/strict';
import { closing, counter, FAILURE, GATEWAYS, readPages, rig, seen, TIMEOUT } from '../support/rig.mjs';
import { EXPRESSES, FULL, gate, sleep, until } from '../support/util.mjs';

const AWKWARD = [
  'AT&T;',
  '&nbsp;',
  '&amp;',
  '<b>',
  ']]>',
  '5%+',
  '%41',
  '*120#',
  `"it's"`,
  'a\\b',
  ' 1 ',
  'a=b&c',
  '0',
];

function conformance(
  express,
  {
    gateway,
    options: own,
    limits,
    ascii,
    abort,
    repeats,
    network,
    draws,
    hidesCode,
    sharedCode = '*120',
    xmlInput,
  },
) {
  const start = (handler, { options, ...rest } = {}) =>
    rig(gateway, handler, { express, options: { ...own, ...options }, ...rest });
  const dialled = async (...args) => {
    const app = await start(...args);
    const phone = app.phone();
    await phone.dial();
    return { ...app, phone };
  };

  it('carries a dialogue, and describes each hop', async () => {
    const app = await start((req, res) => {
      if (req.ussd.type === 'begin')
        return res.ussd.menu('Welcome', ['Balance', { label: 'Send', value: { fee: 2 } }]);
      if (req.ussd.choice) return res.ussd.menu('Amount?');
      res.ussd.end(`Sent ${req.ussd.input}`);
    });
    const phone = app.phone({ msisdn: '27821234567' });
    assert.equal(
      (await phone.dial(`${sharedCode}*123#`)).text,
      draws ? 'Welcome\n1 - Balance\n2 - Send' : 'Welcome\n1. Balance\n2. Send',
    );
    assert.deepEqual(seen(await phone.send('2')), { text: 'Amount?', open: true });
    assert.deepEqual(seen(await phone.send('50')), closing('Sent 50'));

    const { sessionId } = app.hops[0];
    assert.match(sessionId, /./);
    const same = {
      gateway,
      sessionId,
      msisdn: '27821234567',
      network,
      dialled: hidesCode ? undefined : `${sharedCode}*123#`,
      raw: 'object',
    };
    const unset = { input: undefined, choice: undefined, reason: undefined, pushed: undefined };
    assert.deepEqual(
      app.hops.map((hop) => ({ ...hop, raw: typeof hop.raw })),
      [
        { ...same, ...unset, type: 'begin' },
        {
          ...same,
          ...unset,
          type: 'input',
          input: '2',
          choice: { key: '2', label: 'Send', value: { fee: 2 } },
        },
        { ...same, ...unset, type: 'input', input: '50' },
      ],
    );
    assert.deepEqual(app.errors, []);
  });

  it('works without a session', async () => {
    const handler = (req, res) =>
      req.ussd.type === 'begin' ? res.ussd.menu('Name?') : res.ussd.end(req.ussd.input);
    const { phone } = await dialled(handler, { session: false });
    assert.deepEqual(seen(await phone.send('Ama')), closing('Ama'));
  });

  it('keeps awkward text intact in both directions', async () => {
    const { phone, hops } = await dialled((req, res) => res.ussd.menu(`(${req.ussd.input})`));
    for (const text of [...AWKWARD, '']) {
      assert.equal((await phone.send(text)).text, `(${text})`);
      assert.equal(hops.at(-1).input, text);
    }
  });

  it('keeps awkward labels intact', async () => {
    const labels = AWKWARD.slice(0, 10);
    const { phone } = await dialled((req, res) => res.ussd.menu('Pick', labels));
    assert.deepEqual(
      phone.screen.choices.map(({ label }) => label),
      labels,
    );
  });

  it('passes control characters in, and keeps them off the screen', async () => {
    const { phone, hops } = await dialled((req, res) =>
      res.ussd.menu(`\u0000${req.ussd.input}\r\n\u201cit\u2019s\u201d\u2026`),
    );
    // XML has no way to carry a bell.
    const typed = xmlInput ? 'ab\tc' : 'a\u0007b\tc';
    assert.equal((await phone.send(typed)).text, 'ab c\n"it\'s"...');
    assert.equal(hops.at(-1).input, typed);
  });

  it('sends text outside ASCII as its charset allows', async () => {
    const { phone } = await dialled((req, res) => res.ussd.end('Café 你好'));
    assert.equal(phone.screen.text, ascii ? 'Cafe ??' : 'Café 你好');
  });

  it('can close with an empty text', async () => {
    const { phone, errors } = await dialled((req, res) => res.ussd.end(''));
    assert.equal(phone.screen.open, false);
    assert.deepEqual(errors, []);
  });

  it('fills a screen to its limit, and not one character more', async () => {
    const fill = (req, res) =>
      res.ussd.menu('x'.repeat(req.ussd.type === 'begin' ? limits[0] : Number(req.ussd.input)));
    const { phone, errors } = await dialled(fill, { session: false });
    assert.equal(phone.screen.length, limits[0]);
    assert.equal((await phone.send(String(limits[1]))).length, limits[1]);
    assert.deepEqual(seen(await phone.send(String(limits[1] + 1))), closing(FAILURE));
    assert.equal(errors[0].code, 'USSD_SCREEN_TOO_LONG');
    assert.match(errors[0].message, /ussdSession\(\)/);
  });

  it('pages a long menu, and takes a choice from any page', async () => {
    const labels = Array.from({ length: 30 }, (_, index) => `Clinic number ${index + 1}`);
    const { phone, hops } = await dialled((req, res) =>
      req.ussd.choice ? res.ussd.end(req.ussd.choice.label) : res.ussd.menu('Clinics', labels),
    );
    const pages = await readPages(phone);
    assert.equal(
      pages.join('\n'),
      ['Clinics', ...labels.map((label, index) => `${index + 1}. ${label}`)].join('\n'),
    );
    assert.ok((await phone.send('97')).text.startsWith(pages.at(-2)));
    assert.deepEqual(seen(await phone.send('3')), closing('Clinic number 3'));
    assert.equal(hops.length, 2);
  });

  it('pages a long closing screen', async () => {
    const text = Array.from({ length: 90 }, (_, index) => `word${index}`).join(' ');
    const { phone, hops } = await dialled((req, res) => res.ussd.end(text));
    const first = phone.screen.text;
    assert.equal((await phone.send('1')).text, first);
    assert.equal((await readPages(phone)).join(' '), text);
    assert.equal(phone.screen.open, false);
    assert.equal(hops.length, 1);
  });

  it('starts each dial clean', async () => {
    const { phone } = await dialled(counter);
    assert.equal((await phone.send('1')).text, 'Screen 2');
    assert.equal((await phone.dial()).text, 'Screen 1');
  });

  it('takes the same answer on two successive screens as two answers', async () => {
    const { phone } = await dialled(counter);
    assert.equal((await phone.send('1')).text, 'Screen 2');
    assert.equal((await phone.send('1')).text, 'Screen 3');
  });

  const failures = {
    throws: [() => assert.fail('secret detail'), 'ERR_ASSERTION'],
    rejects: [() => sleep(1).then(() => assert.fail('secret detail')), 'ERR_ASSERTION'],
    'replies twice': [(req, res) => [res.ussd.menu('one'), res.ussd.menu('two')], 'USSD_ALREADY_REPLIED'],
    'gives no text': [(req, res) => res.ussd.end(), 'USSD_BAD_SCREEN'],
  };
  for (const [what, [handler, code]] of Object.entries(failures)) {
    it(`closes with a neutral text when a handler ${what}`, async () => {
      const { phone, errors } = await dialled(handler);
      assert.deepEqual(seen(phone.screen), closing(FAILURE));
      assert.deepEqual(
        errors.map((error) => error.code),
        [code],
      );
    });
  }

  it('closes at the deadline, signals the handler, and drops its late reply', async () => {
    const { open, opened } = gate();
    let signal, late;
    const hangs = (req, res) => {
      ({ signal } = req.ussd);
      return (late = opened.then(() => res.ussd.menu('late')));
    };
    const { phone, errors } = await dialled(hangs, { options: { deadlineMs: 250 } });
    assert.deepEqual(seen(phone.screen), closing(TIMEOUT));
    assert.equal(signal.aborted, true);
    open();
    await late;
    assert.deepEqual(
      errors.map((error) => error.code),
      ['USSD_DEADLINE'],
    );
  });

  it('never crosses 200 overlapping callers', async () => {
    const app = await start(
      async (req, res) => {
        const { msisdn, input } = req.ussd;
        await sleep(Number(msisdn.slice(-3)) % 13);
        req.session.typed = [...(req.session.typed ?? []), input ?? msisdn];
        await sleep(Number(msisdn.slice(-3)) % 7);
        res.ussd[req.session.typed.length < 3 ? 'menu' : 'end'](req.session.typed.join(' '));
      },
      { options: { deadlineMs: 15000 } },
    );
    const call = async (index) => {
      const msisdn = String(27820000000 + index);
      const phone = app.phone({ msisdn, timeoutMs: 15000 });
      assert.equal((await phone.dial()).text, msisdn);
      assert.equal((await phone.send(`a${index}`)).text, `${msisdn} a${index}`);
      assert.deepEqual(seen(await phone.send(`b${index}`)), closing(`${msisdn} a${index} b${index}`));
    };
    await Promise.all(Array.from({ length: 200 }, (_, index) => call(index)));
  });

  if (abort) {
    it('hands an abort to onAbort with the session, and not to handlers', async () => {
      const aborts = [];
      const onAbort = ({ ussd, session }) =>
        aborts.push([ussd.type, ussd.reason, ussd.msisdn, session.count]);
      const { phone, hops } = await dialled(counter, { session: { onAbort } });
      await phone.cancel();
      await until(() => aborts.length);
      assert.deepEqual(aborts, [['abort', abort, hops[0].msisdn, 1]]);
      assert.equal(hops.length, 1);
    });

    it('hands an abort to handlers when there is no session', async () => {
      const { phone, hops, errors } = await dialled((req, res) => res.ussd.menu('Hello'), { session: false });
      await phone.cancel();
      await until(() => hops.length === 2);
      assert.deepEqual(
        [hops[1].type, hops[1].input, hops[1].sessionId],
        ['abort', undefined, hops[0].sessionId],
      );
      assert.deepEqual(errors, []);
    });
  }

  if (repeats) {
    it('answers a repeated first hop from the store', async () => {
      const { phone, hops } = await dialled(counter);
      assert.equal((await phone.repeat()).text, 'Screen 1');
      assert.equal(hops.length, 1);
      assert.equal((await phone.send('1')).text, 'Screen 2');
    });
  }

  if (repeats === 'all') {
    it('answers a repeated input, page turn and last hop from the store', async () => {
      const { phone, hops } = await dialled((req, res) =>
        req.ussd.input === 'long' ? res.ussd.menu('word '.repeat(100)) : counter(req, res),
      );
      for (const input of ['1', 'long', '98', 'stop']) {
        const { raw, ...original } = await phone.send(input);
        const repeated = await phone.repeat();
        assert.deepEqual(seen(repeated), seen(original));
        assert.ok(raw.response.startsWith(repeated.raw.response));
      }
      assert.deepEqual(seen(phone.screen), closing('Stopped at 2'));
      assert.equal(hops.length, 4);
    });
  }
}

// Short of the full suite, Express 4 gets one gateway of each kind of body: form, JSON and XML.
const onExpress4 = ({ gateway }) => FULL || ['africasTalking', 'ideamart', 'hux'].includes(gateway);

for (const [version, express] of EXPRESSES) {
  for (const entry of version === 'Express 4' ? GATEWAYS.filter(onExpress4) : GATEWAYS)
    describe(`conformance: ${entry.title} on ${version}`, () => conformance(express, entry));
}
