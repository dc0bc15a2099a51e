import assert from 'node:assert/strict';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import express from 'express';
import request from 'supertest';
import { projectFolder } from '../support/folders.mjs';
import { ROOT, startNode, startServer } from '../support/processes.mjs';
import { serve } from '../support/util.mjs';

const NAME = 'hubtel-purchase.mjs';
const IDS = { Mobile: '233200000001', SessionId: 'h1', ServiceCode: '713', Operator: 'mtn' };
const PAYMENT = { AmountPaid: 12.63, AmountAfterCharges: 12.5, IsSuccessful: true };

const acknowledgement = (ServiceStatus, ids) => ({
  SessionId: 'h1',
  OrderId: 'o1',
  ServiceStatus,
  MetaData: null,
  ...ids,
});

/** The example with one cart sent, and a loopback server in place of Hubtel's. */
async function shopWithCart(ackStatus = 200) {
  const acks = [];
  const HUBTEL_ACK_URL = await serve(
    express().post('/', express.json(), (req, res) => {
      acks.push(req.body);
      res.sendStatus(ackStatus);
    }),
  );
  const folder = projectFolder();
  copyFileSync(join(ROOT, 'examples', NAME), join(folder, NAME));
  const shop = await startServer(NAME, { HUBTEL_ACK_URL, USSD_TOKEN: 't' }, folder);
  const post = (body, token = 't') => request(shop.origin).post(`/ussd?token=${token}`).send(body);
  await post({ ...IDS, Type: 'Initiation', Message: '*713#', Sequence: 1 }).expect(200);
  const { body: cart } = await post({ ...IDS, Type: 'Response', Message: '1', Sequence: 2 }).expect(200);

  const fulfil = (info, ids, token) => {
    const OrderInfo = { Status: 'Paid', Currency: 'GHS', Subtotal: 12.5, Payment: PAYMENT, ...info };
    return post({ SessionId: 'h1', OrderId: 'o1', ...ids, OrderInfo }, token);
  };
  // Only a process that has ended has surely printed everything.
  const stopAndListDeliveries = async () => {
    shop.child.kill();
    await shop.exited;
    return shop.output.match(/^Delivered .*/gm) ?? [];
  };
  return { shop, cart, acks, fulfil, stopAndListDeliveries };
}

describe('the Hubtel purchase example', () => {
  it('sends a cart, delivers once however often the fulfilment comes, and acknowledges', async () => {
    const { cart, acks, fulfil, stopAndListDeliveries } = await shopWithCart();
    assert.deepEqual([cart.Type, cart.Item], ['AddToCart', { ItemName: '1 GB bundle', Qty: 1, Price: 12.5 }]);
    assert.deepEqual(acks, []);
    await Promise.all([fulfil().expect(200), fulfil().expect(200)]);
    await fulfil().expect(200);
    assert.deepEqual(acks, Array(3).fill(acknowledgement('success')));
    assert.deepEqual(await stopAndListDeliveries(), ['Delivered 1 GB bundle to 233200000001 for order o1']);
  });

  it('delivers nothing that is unpaid, underpaid or unknown, or comes without the token', async () => {
    const { acks, fulfil, stopAndListDeliveries } = await shopWithCart();
    const unpaid = [
      { Status: 'Unpaid' },
      { Currency: 'KES' },
      { Payment: null },
      { Payment: { ...PAYMENT, IsSuccessful: false } },
      { Payment: { ...PAYMENT, AmountPaid: 12.49 } },
    ];
    for (const info of unpaid) await fulfil(info).expect(200);
    await fulfil({}, { SessionId: 'h2' }).expect(200);
    await fulfil({}, {}, 'wrong').expect(403);
    assert.deepEqual(acks, [
      ...unpaid.map(() => acknowledgement('failed')),
      acknowledgement('failed', { SessionId: 'h2' }),
    ]);
    assert.deepEqual(await stopAndListDeliveries(), []);
  });

  it('logs an acknowledgement that is refused, and does not deliver again', async () => {
    const { shop, fulfil, stopAndListDeliveries } = await shopWithCart(503);
    await fulfil().expect(200);
    await shop.printed(/Order o1 \(success\) is not acknowledged: HTTP 503/);
    await fulfil().expect(200);
    assert.equal((await stopAndListDeliveries()).length, 1);
  });

  it('does not start without a token', async () => {
    const HUBTEL_ACK_URL = await serve((req, res) => res.end());
    const shop = startNode([join('examples', NAME)], { env: { HUBTEL_ACK_URL, USSD_TOKEN: '', PORT: '0' } });
    assert.equal(await shop.exited, 1);
    assert.match(shop.stderr, /Set USSD_TOKEN/);
  });
});
