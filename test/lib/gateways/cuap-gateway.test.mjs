import assert from 'node:assert/strict';
import express from 'express';
import { callHttp } from '../../../dist/lib/http-call.js';
import { counter, EXPIRED, rig } from '../../support/rig.mjs';

const hop = (command, content, msisdn = '8000000001') =>
  `{ "command": ${command}, "sid": "0x00013731", "length": 66, "msisdn": "${msisdn}", "content": "${content}" }\n`;
const ABORT = '{ "command": 114, "sid": "0x00013731", "length": 20 }\n';

async function start(settings) {
  const app = await rig('cuapGateway', counter, settings);
  const call = (body) =>
    callHttp(app.url, { method: 'GET', body, headers: { 'content-type': 'text/plain' }, timeoutMs: 5000 });
  return { ...app, call, get: async (body) => JSON.parse((await call(body)).body) };
}

describe('cuapGateway()', () => {
  it("answers the README's exchange, sent as GET with a body", async () => {
    const { get, hops } = await start();
    const success = { status: 200, message: 'Success' };
    assert.deepEqual(await get('{ "command": 103, "length": 31, "system_id": "demo" }'), success);
    assert.deepEqual(
      await get('{ "command": 103, "pdu-status": 1009, "length": 31, "system_id": "" }'),
      success,
    );
    for (const status of [0, 1009]) {
      const notice = `{ "command": 101, "pdu-status": ${status}, "length": 31, "system_id": "demo" }`;
      assert.deepEqual(await get(notice), success);
    }
    assert.deepEqual(hops, []);
    const msisdn = '8000000001';
    assert.deepEqual(await get(hop(111, '*142')), { command: 112, op_type: 1, msisdn, content: 'Screen 1' });
    assert.deepEqual(await get(hop(112, 'stop')), {
      command: 113,
      op_type: 2,
      msisdn,
      content: 'Stopped at 1',
    });
  });

  it('takes unescaped content literally, so it cannot change the caller', async () => {
    const { get, hops } = await start();
    await get(hop(111, '*142'));
    for (const typed of [
      '", "msisdn": "8000000002',
      '", "command": 111, "x": "',
      '"',
      '\\',
      '\\n',
      '" }',
      'a\nb',
      '{[',
    ]) {
      await get(hop(112, typed));
      assert.deepEqual(
        [hops.at(-1).type, hops.at(-1).msisdn, hops.at(-1).input],
        ['input', '8000000001', typed],
      );
    }
  });

  it('refuses a repeated field', async () => {
    const { call, hops } = await start();
    const { status } = await call('{"command":111,"sid":"0x1","msisdn":"1","content":"Old","content":"New"}');
    assert.deepEqual([status, hops], [400, []]);
  });

  it('refuses a body that a catch-all JSON parser has read', async () => {
    const { call, hops } = await start({ before: [express.json({ type: '*/*' })] });
    const { status, body } = await call(hop(112, '", "command": 111, "msisdn": "8000000002'));
    assert.deepEqual([status, hops], [400, []]);
    assert.match(body, /mount the gateway before/);
  });

  it('ends the right session on an abort without a number', async () => {
    const aborted = [];
    const { get } = await start({ session: { onAbort: (req) => aborted.push(req.ussd.msisdn) } });
    await get(hop(111, '*142'));
    await get(ABORT);
    assert.equal((await get(hop(112, '1'))).content, EXPIRED);
    assert.deepEqual(aborted, ['8000000001']);
  });

  it('starts afresh when an id comes round again, and keeps a stranger out of its session', async () => {
    const { get, hops } = await start();
    await get(hop(111, '*142'));
    assert.equal((await get(hop(112, '1', '8000000002'))).content, EXPIRED);
    assert.equal((await get(hop(112, '1'))).content, 'Screen 2');
    for (const next of [hop(111, '*142'), hop(111, '*142*1'), hop(111, '*142*1', '8000000002')]) {
      const runs = hops.length;
      assert.equal((await get(next)).content, 'Screen 1');
      assert.equal(hops.length, runs + 1);
    }
  });
});
