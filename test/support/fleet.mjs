import { buffer } from 'node:stream/consumers';
import { handset } from 'express-ussd/testing';
import { callHttp } from '../../dist/lib/http-call.js';
import { startServer } from './processes.mjs';
import { platformFor } from './rig.mjs';
import { serve } from './util.mjs';

/**
 * Worker processes on one Redis, behind a front that hands each request to the workers in `fleet.route`, all at
 * once. `calls` keeps each request with its replies, and `deliver` sends one of them again.
 */
export async function startFleet(env, size = 2) {
  const platform = [await platformFor('ideamart'), await platformFor('huaweiSdp')];
  const fleet = { route: [0], calls: [], sends: 0 };

  fleet.deliver = ({ path, ...call }, worker) =>
    callHttp(fleet.workers[worker].origin + path, { ...call, timeoutMs: 15000 });
  const front = await serve(async (req, res) => {
    const call = { path: req.url, method: req.method, body: (await buffer(req)).toString() };
    const copies = await Promise.allSettled(fleet.route.map((worker) => fleet.deliver(call, worker)));
    fleet.calls.push({ ...call, replies: copies.map(({ value }) => value?.body) });
    if (copies[0].value?.headers.freeflow) res.setHeader('Freeflow', copies[0].value.headers.freeflow);
    if (copies[0].value) res.end(copies[0].value.body);
    else res.destroy();
  });
  const sendUrl = await serve(async (req, res) => {
    fleet.sends += 1;
    const call = { method: 'POST', body: (await buffer(req)).toString(), timeoutMs: 15000 };
    res.end((await callHttp(platform[0].options.sendUrl, call)).body);
  });

  const start = () =>
    startServer('test/support/worker.mjs', {
      SEND_URL: sendUrl,
      SDP_URL: platform[1].options.sendUrl,
      PUBLIC_URL: front,
      ...env,
    });
  fleet.workers = await Promise.all(Array.from({ length: size }, start));
  fleet.output = () => fleet.workers.map(({ output }) => output).join('\n');
  fleet.runs = (msisdn) =>
    [...fleet.output().matchAll(new RegExp(`^run ${msisdn} (\\d+)`, 'gm'))]
      .map(([, step]) => Number(step))
      .sort();
  let callers = 0;
  fleet.caller = (gateway) => {
    const msisdn = `2782${process.hrtime.bigint() % 10000n}${callers++}`;
    return { msisdn, phone: handset(front, { gateway, platform, msisdn, timeoutMs: 15000 }) };
  };
  return fleet;
}
