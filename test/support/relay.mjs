import { buffer } from 'node:stream/consumers';
import { serve } from './util.mjs';
import { callHttp } from '../../dist/lib/http-call.js';

/** Stands where a load balancer would. It hands each request to `target`, and keeps it to `deliver` again. */
export async function startRelay(target) {
  const relay = { target, calls: [] };
  const forward = ({ path, ...call }, origin = relay.target) =>
    callHttp(origin + path, { ...call, timeoutMs: 15000 });
  relay.deliver = async (...args) => (await forward(...args)).body;
  relay.url = await serve(async (req, res) => {
    const body = (await buffer(req)).toString();
    const call = { path: req.url, method: req.method, headers: { host: req.headers.host }, body };
    relay.calls.push(call);
    try {
      const answer = await forward(call);
      call.reply = answer.body;
      if (answer.headers.freeflow) res.setHeader('Freeflow', answer.headers.freeflow);
      res.end(answer.body);
    } catch {
      res.destroy();
    }
  });
  return relay;
}
