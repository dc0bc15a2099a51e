import { buffer } from 'node:stream/consumers';
import { serve } from './util.mjs';
import { callHttp } from '../../dist/lib/http-call.js';

/** Stands where a load balancer would. It hands each request to `target`, and keeps it to `deliver` again. */
export async function startRelay(target) {
  const relay = { target, calls: [] };
  relay.deliver = async ({ path, ...call }, origin = relay.target) =>
    (await callHttp(origin + path, { ...call, timeoutMs: 15000 })).body;
  relay.url = await serve(async (req, res) => {
    const body = (await buffer(req)).toString();
    const call = { path: req.url, method: req.method, headers: { host: req.headers.host }, body };
    relay.calls.push(call);
    try {
      res.end((call.reply = await relay.deliver(call)));
    } catch {
      res.destroy();
    }
  });
  return relay;
}
