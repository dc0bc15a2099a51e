import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { handset } from 'express-ussd/testing';
import request from 'supertest';
import { startServer } from '../support/processes.mjs';
import { describeOnRedis } from '../support/redis.mjs';

const SERVERS = ['demo/server.mjs', 'savings/dist/server.js', 'clinic/dist/server.js'];

async function getByHttp10(origin) {
  const { host, port } = new URL(origin);
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect');
  socket.write(`GET /support HTTP/1.0\r\nHost: ${host}\r\n\r\n`);
  return text(socket);
}

describeOnRedis("the examples' viewers", (redis) => {
  for (const file of SERVERS) {
    it(`${file} keeps its last hop at shutdown, and shows it to this machine only`, async () => {
      const env = { REDIS_URL: redis.url };
      const first = await startServer(`examples/${file}`, env);
      await handset(`${first.origin}/ussd`, { gateway: 'africasTalking', msisdn: '254700000042' }).dial();
      first.child.kill('SIGTERM');
      assert.equal(await first.exited, 0);

      const { origin, printed } = await startServer(`examples/${file}`, env);
      const [, phone] = await printed(/web phone: (\S+)/);
      assert.equal((await request(phone).get('setup')).body.viewerUrl, `${origin}/support`);
      const get = () => request(origin).get('/support');
      await get().expect(200, /254700000042/);
      for (const host of ['example.com', 'localhost.example.com']) await get().set('Host', host).expect(403);
      for (const header of ['Forwarded', 'Via', 'X-Forwarded-For', 'X-Forwarded-Host', 'X-Real-IP'])
        await get().set(header, '127.0.0.1').expect(403);
      assert.match(await getByHttp10(origin), /^HTTP\/1\.1 403/);
    });
  }
});
