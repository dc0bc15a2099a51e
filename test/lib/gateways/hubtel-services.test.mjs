import assert from 'node:assert/strict';
import express from 'express';
import { ussdFlow } from 'express-ussd';
import request from 'supertest';
import { counter, FAILURE, rig } from '../../support/rig.mjs';
import { EXPRESSES } from '../../support/util.mjs';

const IDS = {
  Mobile: '233200000001',
  SessionId: 'h1',
  ServiceCode: '713',
  Operator: 'mtn',
  Platform: 'USSD',
};
const APP = { Platform: 'Hubtel-App', Operator: 'Android' };
const CART = { name: 'Bundle', price: 12.5, quantity: 2 };
const ITEM = { ItemName: 'Bundle', Qty: 2, Price: 12.5 };
const LONG = 'word '.repeat(99) + 'final';

/** One dialogue in raw requests. */
async function start(handler, { fields, ...settings } = {}) {
  const app = await rig('hubtel', handler, settings);
  const send = (body, path = '/') => request(app.url).post(path).send(body);
  let last;
  const repeat = async () => (await send(last).expect(200)).body;
  const hop = (Type, Message, more) => {
    last = { ...IDS, ...fields, Type, Message, Sequence: (last?.Sequence ?? 0) + 1, ...more };
    return repeat();
  };
  const dial = () => hop('Initiation', '*713#');
  return { ...app, send, hop, repeat, dial, say: (text, more) => hop('Response', text, more) };
}

const ending = (text, hubtel) => (req, res) => res.ussd.end(text, { hubtel });
const asking = (text, choices, hubtel) => (req, res) => res.ussd.menu(text, choices, { hubtel });
const firstReply = async (handler, fields) => (await start(handler, { fields })).dial();

async function assertRefused(handler, pattern) {
  let error;
  const reply = await firstReply((req, res) => {
    try {
      handler(req, res);
    } catch (thrown) {
      throw (error = thrown);
    }
  });
  assert.deepEqual([reply.Type, reply.Message, reply.Item], ['Release', FAILURE, undefined]);
  assert.equal(error.code, 'USSD_BAD_SCREEN');
  assert.match(error.message, pattern);
}

describe("Hubtel's cart", () => {
  it('goes out with end(), and again to a repeat, from one run of the handler', async () => {
    const buy = ending('Approve the prompt', { addToCart: CART });
    const { dial, say, repeat, hops } = await start((req, res) =>
      req.ussd.type === 'begin' ? res.ussd.menu('Buy?') : buy(req, res),
    );
    await dial();
    const expected = {
      SessionId: 'h1',
      Type: 'AddToCart',
      Message: 'Approve the prompt',
      Label: 'Approve the prompt',
      DataType: 'display',
      FieldType: 'text',
      Item: ITEM,
    };
    assert.deepEqual([await say('1'), await repeat(), hops.length], [expected, expected, 2]);
  });

  for (const Type of ['Response', 'Release', 'Timeout', 'HijackSession']) {
    it(`is not sent again to a later ${Type}`, async () => {
      const { dial, hop } = await start(ending('Approve', { addToCart: CART }));
      assert.deepEqual((await dial()).Item, ITEM);
      const later = await hop(Type, '1');
      assert.deepEqual([later.Type, later.Item], ['Release', undefined]);
    });
  }

  it('waits for the last page of a closing screen', async () => {
    const { dial, say, repeat, hops } = await start(ending(LONG, { addToCart: CART, mask: true }));
    const replies = [
      await dial(),
      await say('98'),
      await say('97'),
      await say('98'),
      await say('98'),
      await repeat(),
    ];
    assert.deepEqual(
      replies.map(({ Type, Item, Mask }) => [Type, Item, Mask]),
      [...Array(4).fill(['Response', undefined, true]), ...Array(2).fill(['AddToCart', ITEM, true])],
    );
    assert.equal(hops.length, 1);
  });

  it('is computed by a closing screen of a flow, once', async () => {
    let runs = 0;
    const extras = (req) => {
      runs++;
      return { hubtel: { addToCart: { ...CART, quantity: Number(req.session.count) } } };
    };
    const count = {
      text: 'How many?',
      extras: { hubtel: { fieldType: 'number' } },
      validate: (input) => /^\d$/.test(input),
      saveAs: 'count',
      next: 'pay',
    };
    const { dial, say, repeat } = await start(
      ussdFlow({ start: 'count', screens: { count, pay: { end: 'Approve', extras } } }),
    );
    assert.deepEqual(
      [await dial(), await say('x'), await say('2'), await repeat()].map(({ Type, FieldType, Item }) => [
        Type,
        FieldType,
        Item,
      ]),
      [...Array(2).fill(['Response', 'number', undefined]), ...Array(2).fill(['AddToCart', 'text', ITEM])],
    );
    assert.equal(runs, 1);
  });

  for (const [title, addToCart, Item] of [
    ['holds one unit by default', { name: 'A', price: 19.99 }, { ItemName: 'A', Qty: 1, Price: 19.99 }],
    ['drops the error of floating point', { ...CART, price: 1.1 * 3 }, { ...ITEM, Price: 3.3 }],
    [
      'takes an id and data',
      { ...CART, itemId: 'i1', serviceData: { a: 'b' } },
      { ...ITEM, ItemId: 'i1', ServiceData: { a: 'b' } },
    ],
  ]) {
    it(title, async () => assert.deepEqual((await firstReply(ending('Pay', { addToCart }))).Item, Item));
  }

  it('is refused on a screen that stays open', () =>
    assertRefused(asking('Buy?', ['Yes'], { addToCart: CART }), /"addToCart" ends the dialogue/));

  for (const [name, values] of Object.entries({
    price: [-1, NaN, Infinity, 1e21, 1.005, '12.5', null, undefined],
    quantity: [1.5, -1, 0, NaN, '2', null],
    name: ['', ' ', 7, undefined],
    itemId: [7],
    serviceData: [{ a: 1 }],
    qty: [2],
  })) {
    it(`is refused with a bad ${name}`, async () => {
      for (const value of values)
        await assertRefused(
          ending('Pay', { addToCart: { ...CART, [name]: value } }),
          new RegExp(`"addToCart" "${name}"`),
        );
    });
  }
});

describe("The fields of Hubtel's reply", () => {
  it('are set for one reply and its repeat, and not for the next', async () => {
    const first = asking('Amount?', undefined, {
      label: 'Top up',
      fieldType: 'decimal',
      clientState: 's1',
      mask: true,
    });
    const { dial, say, repeat, hops } = await start((req, res) =>
      req.ussd.type === 'begin' ? first(req, res) : res.ussd.menu('Next\nline'),
    );
    const common = { SessionId: 'h1', Type: 'Response', DataType: 'input' };
    const expected = {
      ...common,
      Message: 'Amount?',
      Label: 'Top up',
      FieldType: 'decimal',
      ClientState: 's1',
      Mask: true,
    };
    assert.deepEqual([await dial(), await repeat()], [expected, expected]);
    assert.deepEqual(await say('5', { ClientState: 's1' }), {
      ...common,
      Message: 'Next\nline',
      Label: 'Next',
      FieldType: 'text',
    });
    assert.equal(hops[1].raw.ClientState, 's1');
  });

  it('take every field type', async () => {
    for (const fieldType of ['text', 'phone', 'email', 'number', 'decimal', 'textarea'])
      assert.equal((await firstReply(asking('?', undefined, { fieldType }))).FieldType, fieldType);
  });

  it('are refused by name', async () => {
    const bad = { label: '', fieldType: 'pin', clientState: 1, mask: 'true', addToCart: null, Label: 'a' };
    for (const [name, value] of Object.entries(bad))
      await assertRefused(ending('Bye', { [name]: value }), new RegExp(`"${name}"`));
  });
});

describe("Hubtel's app and web store", () => {
  const pick = asking('Pick', ['Airtime', { label: 'Exit', key: '0' }]);
  const plain = {
    SessionId: 'h1',
    Type: 'Response',
    Message: 'Pick\n1. Airtime\n0. Exit',
    Label: 'Pick',
    DataType: 'input',
    FieldType: 'text',
  };
  const Data = [
    { Display: 'Airtime', Value: '1', Amount: 0 },
    { Display: 'Exit', Value: '0', Amount: 0 },
  ];

  for (const Platform of ['Hubtel-App', 'Webstore', 'Web', 'Hubtel-POS', 'webstore']) {
    it(`gives ${Platform} its choices as Data`, async () => {
      const { dial, repeat, say, hops } = await start(pick, { fields: { ...APP, Platform } });
      const expected = { ...plain, DataType: 'menu', Data };
      assert.deepEqual([await dial(), await repeat()], [expected, expected]);
      await say('0');
      assert.equal(hops[1].choice.label, 'Exit');
    });
  }

  for (const Platform of ['USSD', undefined, null, '', 'Unheard-of']) {
    it(`serves a Platform of ${JSON.stringify(Platform)} as a phone`, async () => {
      assert.deepEqual(await firstReply(pick, { Platform }), plain);
      assert.match((await firstReply(ending(LONG), { Platform })).Message, /\n98\. More$/);
    });
  }

  it('puts the whole text in Label, less the choices, unless a label is given', async () => {
    const text = 'Confirm\nTo: Ama\nAmount: GHS 5';
    for (const handler of [asking(text, ['Yes', 'No']), asking(text), ending(text)])
      assert.equal((await firstReply(handler, APP)).Label, text);
    assert.equal((await firstReply(asking(text, ['Yes'], { label: 'Sure?' }), APP)).Label, 'Sure?');
  });

  it('does not page', async () => {
    const closed = await firstReply(ending(LONG), APP);
    assert.deepEqual(
      [closed.Type, closed.Message, closed.Label, closed.DataType],
      ['Release', LONG, LONG, 'display'],
    );
    assert.deepEqual((await firstReply(ending(LONG, { addToCart: CART }), APP)).Item, ITEM);
    assert.equal((await firstReply(asking('Pick', Array(60).fill('A choice')), APP)).Data.length, 60);
  });

  it('has no operator, and keeps network as sent', async () => {
    const tell = ({ ussd }, res) => res.ussd.end(`${ussd.network} ${ussd.operator?.name}`);
    assert.equal((await firstReply(tell, APP)).Message, 'android undefined');
    assert.equal((await firstReply(tell)).Message, 'mtn mtn');
  });

  it("offers a flow's Back beside choices, and still takes free text where there are none", async () => {
    const screens = {
      home: { text: 'Home', choices: [{ label: 'Send', next: 'amount' }] },
      amount: { text: 'Amount?', next: 'sure' },
      sure: { text: 'Sure?', choices: ['Yes'], next: 'done' },
      done: { end: 'Done' },
    };
    const { dial, say } = await start(ussdFlow({ start: 'home', screens }), { fields: APP });
    await dial();
    const amount = await say('1');
    assert.deepEqual([amount.DataType, amount.Data], ['input', undefined]);
    assert.deepEqual(
      (await say('5')).Data.map(({ Value }) => Value),
      ['1', '0', '00'],
    );
  });
});

describe("Hubtel's other request types", () => {
  for (const Type of ['Favorite', 'Query']) {
    it(`begins on ${Type}`, async () => {
      const { hop, repeat, say, hops } = await start(counter);
      const ExtraData = { amount: 5, to: { name: 'Ama' } };
      const replies = [
        await hop(Type, '*713#', { ExtraData }),
        await repeat(),
        await say('1', { ExtraData: 'x' }),
      ];
      assert.deepEqual(
        replies.map(({ Message }) => Message),
        ['Screen 1', 'Screen 1', 'Screen 2'],
      );
      assert.deepEqual(
        hops.map(({ type, raw }) => [type, raw.Type, raw.ExtraData]),
        [
          ['begin', Type, ExtraData],
          ['input', 'Response', undefined],
        ],
      );
    });

    it(`never takes a ${Type} inside a dialogue for input`, async () => {
      const { dial, say, hop, hops } = await start(counter);
      await dial();
      await say('1');
      assert.deepEqual([(await hop(Type, 'stop')).Message, hops.length], ['Screen 2', 2]);
    });
  }

  it('releases on HijackSession, and never takes it for input', async () => {
    const reasons = [];
    const { dial, hop, hops } = await start(counter, {
      session: { onAbort: (req) => reasons.push(req.ussd.reason) },
    });
    await dial();
    assert.deepEqual(
      [(await hop('HijackSession', '1')).Type, hops.length, reasons],
      ['Release', 1, ['unknown']],
    );
  });

  it("passes on a site's own query", async () => {
    const { app, send } = await start(counter);
    app.post('/search', (req, res) => res.sendStatus(204));
    await send({ type: 'query', mobile: '233200000001' }, '/search').expect(204);
  });
});

describe("Hubtel's fulfilment", () => {
  const DATE = '2026-01-15T09:30:00.1234567+00:00';
  const FULFILMENT = {
    SessionId: 'h1',
    OrderId: 'o1',
    ExtraData: {},
    OrderInfo: {
      CustomerMobileNumber: '233200000001',
      CustomerName: 'Ama',
      CustomerEmail: null,
      Status: 'Paid',
      OrderDate: DATE,
      Currency: 'GHS',
      BranchName: 'Main',
      IsRecurring: false,
      RecurringInvoiceId: null,
      Subtotal: 25,
      Items: [{ ItemId: 'i1', Name: 'Bundle', Quantity: 2, UnitPrice: 12.5 }],
      Payment: {
        PaymentType: 'mobilemoney',
        AmountPaid: 25.25,
        AmountAfterCharges: 25,
        PaymentDate: DATE,
        PaymentDescription: 'Approved',
        IsSuccessful: true,
      },
    },
  };
  const EVENT = {
    gateway: 'hubtel',
    kind: 'fulfilment',
    sessionId: 'h1',
    msisdn: '233200000001',
    raw: FULFILMENT,
  };

  async function listening({ options, ...settings } = {}) {
    const events = [];
    const app = await start(counter, {
      ...settings,
      options: { onEvent: (event) => events.push(event), ...options },
    });
    return { ...app, events };
  }

  for (const [title, framework] of EXPRESSES) {
    for (const parsed of [false, true]) {
      it(`reaches onEvent intact and no handler, on ${title}${parsed ? ' after express.json()' : ''}`, async () => {
        const { send, events, hops } = await listening({
          express: framework,
          before: parsed ? [framework.json()] : [],
        });
        await send(FULFILMENT).expect(200, '');
        assert.deepEqual([events, hops], [[EVENT], []]);
      });
    }
  }

  it('is handed over each time, paid or not', async () => {
    const { send, events } = await listening();
    const unpaid = { ...FULFILMENT, OrderInfo: { Status: 'Unpaid', Payment: null } };
    for (const body of [FULFILMENT, FULFILMENT, unpaid]) await send(body).expect(200);
    assert.deepEqual(events, [EVENT, EVENT, { ...EVENT, msisdn: '', raw: unpaid }]);
  });

  it("passes on to the app's own route without onEvent", async () => {
    const { app, send } = await start(counter);
    app.post('/paid', express.json(), (req, res) => res.json(req.body));
    await send(FULFILMENT, '/paid').expect(200, FULFILMENT);
  });

  it('is guarded', async () => {
    for (const options of [{ token: 't' }, { allowIps: ['203.0.113.1'] }]) {
      const { send, events } = await listening({ options });
      await send(FULFILMENT).expect(403);
      assert.deepEqual(events, []);
    }
  });

  it('gets a 400 that names a bad field', async () => {
    const { send, events } = await listening();
    for (const [name, value] of Object.entries({ SessionId: undefined, OrderId: '', OrderInfo: 'Paid' }))
      await send({ ...FULFILMENT, [name]: value }).expect(400, new RegExp(name));
    assert.deepEqual(events, []);
  });
});
