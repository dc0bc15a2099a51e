// Most replies here are written by hand, as each vendor spells them, so that no router of ours is the judge.
import assert from 'node:assert/strict';
import { json } from 'node:stream/consumers';
import { handset, ideamartPlatform } from 'express-ussd/testing';
import { afterTest } from '../support/cleanup.mjs';
import { rig } from '../support/rig.mjs';
import { ADD_TO_CART, askingOnce, hubtelShop } from './vendor-apps.mjs';

const FAULT = 'USSD_PROTOCOL_FAULT';
const NOT_POSSIBLE = 'USSD_NOT_POSSIBLE';

describe("the simulator's Hubtel cart", () => {
  const dialled = (reply) => handset(hubtelShop(reply).app, { gateway: 'hubtel' }).dial();
  const withItem = (fields) => ({ ...ADD_TO_CART, Item: { ...ADD_TO_CART.Item, ...fields } });

  it('ends the dialogue, and shows on that screen alone', async () => {
    const { open, charge } = await dialled(withItem({ ItemId: 'i1', ServiceData: { plan: 'week' } }));
    assert.deepEqual([open, charge], [false, { cart: { name: 'Bundle', price: 12.5, quantity: 2 } }]);
    assert.ok(!('charge' in (await dialled({ Type: 'Release', Message: 'Bye', Item: null }))));
  });

  it('is refused on another reply, or when malformed', async () => {
    const refusals = [
      [{ ...ADD_TO_CART, Type: 'Release' }, /only AddToCart/],
      [{ ...ADD_TO_CART, Type: 'Response' }, /only AddToCart/],
      [{ ...ADD_TO_CART, Item: undefined }, /"Item" of AddToCart must be/],
      [withItem({ ItemName: undefined }), /"ItemName"/],
      [withItem({ ItemName: ' ' }), /"ItemName"/],
      ...[1.5, -1, '2', undefined].map((Qty) => [withItem({ Qty }), /"Qty"/]),
      ...['12.5', -1, null].map((Price) => [withItem({ Price }), /"Price"/]),
      [withItem({ ServiceData: { days: 7 } }), /"ServiceData"/],
    ];
    for (const [reply, message] of refusals) await assert.rejects(dialled(reply), { code: FAULT, message });
  });

  it('is fulfilled as one order, even after another dial', async () => {
    const { app, events } = hubtelShop(ADD_TO_CART, { Type: 'Response', Message: 'Welcome' });
    const phone = handset(app, { gateway: 'hubtel' });
    const [, sessionId] = /"SessionId":"(\d+)"/.exec((await phone.dial()).raw.request);
    await phone.dial();
    assert.match((await phone.sendEvent('fulfilment')).response, /^HTTP 200/);
    await phone.sendEvent('fulfilment', { paid: false });

    const [paid, unpaid] = events;
    const { Status, Subtotal, Currency, CustomerMobileNumber, OrderDate, Items, Payment } = paid.OrderInfo;
    assert.deepEqual(Object.keys(paid), ['SessionId', 'OrderId', 'ExtraData', 'OrderInfo']);
    assert.deepEqual([paid.SessionId, paid.OrderId], [sessionId, unpaid.OrderId]);
    assert.deepEqual([Status, Subtotal, Currency, CustomerMobileNumber], ['Paid', 25, 'GHS', '233200000001']);
    assert.deepEqual(Items, [{ ItemId: Items[0].ItemId, Name: 'Bundle', Quantity: 2, UnitPrice: 12.5 }]);
    assert.match(OrderDate, /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{7}\+00:00$/);
    assert.deepEqual([Payment.IsSuccessful, Payment.AmountAfterCharges], [true, 25]);
    assert.deepEqual([unpaid.OrderInfo.Status, unpaid.OrderInfo.Payment.IsSuccessful], ['Unpaid', false]);
    assert.equal(phone.screen.open, true);
  });
});

describe("the simulator's Ideamart charge", () => {
  /** An application that answers each new request with a send call that has these fields. */
  async function sending(fields) {
    const platform = await ideamartPlatform();
    afterTest(() => platform.close());
    const { sendUrl, ...credentials } = platform.options;
    const requests = new Map();
    const app = async (req, res) => {
      const { requestId, sessionId, sourceAddress: destinationAddress, encoding } = await json(req);
      const screen = { message: 'Bought', ussdOperation: 'mt-cont', encoding: '440', ...fields };
      const body = JSON.stringify({ ...credentials, sessionId, destinationAddress, ...screen });
      if (!requests.has(requestId)) await (await fetch(sendUrl, { method: 'POST', body })).text();
      requests.set(requestId, encoding);
      res.end('{"statusCode":"S1000"}');
    };
    return { phone: handset(app, { gateway: 'ideamart', platform }), requests };
  }

  it('shows with its screen, and not for a repeat that is only acknowledged', async () => {
    const { phone } = await sending({ chargingAmount: '2.50' });
    assert.deepEqual((await phone.dial()).charge, { amount: '2.50' });
    assert.ok(!('charge' in (await phone.repeat())));
    assert.ok(!('charge' in (await (await sending({})).phone.dial())));
  });

  it('is refused unless it is an amount in a string', async () => {
    for (const chargingAmount of [2.5, '2.505', '-1', '', 'Tk 2', null]) {
      const { phone } = await sending({ chargingAmount });
      await assert.rejects(phone.dial(), { code: FAULT, message: /"chargingAmount".*E1312/ });
    }
  });

  it('carries Bangla under encoding "16", both ways', async () => {
    const { phone, requests } = await sending({ message: 'ধন্যবাদ', encoding: '16' });
    const { text, encoding } = await phone.dial();
    await phone.send('আমা');
    assert.deepEqual([text, encoding, ...requests.values()], ['ধন্যবাদ', 'ucs2', '440', '16']);
    await assert.rejects((await sending({ message: 'ধন্যবাদ' })).phone.dial(), /ASCII only/);
    await assert.rejects((await sending({ encoding: 16 })).phone.dial(), /"encoding" must be/);
  });
});

describe("the simulator's events", () => {
  it("tell how a dialogue on Africa's Talking ended", async () => {
    const { app, events } = askingOnce();
    const phone = handset(app, { gateway: 'africasTalking' });
    await phone.dial();
    await phone.send('1');
    await phone.sendEvent('ended');
    await phone.sendEvent('ended', { status: 'Failed' });
    await phone.dial();
    await phone.sendEvent('ended');

    const { sessionId, date, durationInMillis, ...fields } = events[0];
    assert.deepEqual(fields, {
      phoneNumber: '+254700000001',
      serviceCode: '*123#',
      networkCode: '63902',
      status: 'Success',
      cost: '0.00',
      hopsCount: '2',
      hopsMetadata: '',
      input: '1',
      lastAppResponse: 'END Sent',
    });
    assert.match(
      `${sessionId} ${date} ${durationInMillis}`,
      /^ATUid_\d+ \d{4}-\d\d-\d\d \d\d:\d\d:\d\d \d+$/,
    );
    assert.deepEqual([events[1].status, 'errorMessage' in events[1]], ['Failed', true]);
    assert.deepEqual([events[2].status, phone.screen], ['Incomplete', undefined]);
  });

  it("reach a router's onEvent", async () => {
    const extras = { hubtel: { addToCart: { name: 'Bundle', price: 12.5, quantity: 2 } } };
    for (const [gateway, kind] of Object.entries({ hubtel: 'fulfilment', africasTalking: 'ended' })) {
      const kinds = [];
      const options = { onEvent: (event) => kinds.push(event.kind) };
      const phone = (await rig(gateway, (req, res) => res.ussd.end('Bye', extras), { options })).phone();
      await phone.dial();
      await phone.sendEvent(kind);
      assert.deepEqual(kinds, [kind]);
    }
  });

  it('explain their misuse, and an app that does not take them', async () => {
    const { app } = hubtelShop({ Type: 'Release', Message: 'Bye' });
    const phone = handset(app, { gateway: 'hubtel' });
    await assert.rejects(phone.sendEvent('fulfilment'), { code: NOT_POSSIBLE, message: /dial first/ });
    await phone.dial();
    await assert.rejects(phone.sendEvent('fulfilment'), { code: NOT_POSSIBLE, message: /no cart/ });
    await assert.rejects(phone.sendEvent('ended'), { code: NOT_POSSIBLE, message: /only .*'fulfilment'/ });
    await assert.rejects(phone.sendEvent('fulfilment', { paid: 'no' }), /"paid" must be true or false/);
    await assert.rejects(handset(app, { gateway: 'nalo' }).sendEvent('ended'), /Nalo sends no events/);

    const deaf = async (req, res) =>
      (await json(req)).Type ? res.end(JSON.stringify(ADD_TO_CART)) : res.writeHead(404).end();
    const buyer = handset(deaf, { gateway: 'hubtel' });
    await buyer.dial();
    await assert.rejects(buyer.sendEvent('fulfilment'), { code: FAULT, message: /onEvent.*HTTP 404/ });
  });
});
