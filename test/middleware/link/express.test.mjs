import assert from 'node:assert/strict';
import { once } from 'node:events';
import { IncomingMessage, ServerResponse } from 'node:http';
import { RedisStore } from 'connect-redis';
import { ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';
import { handset } from 'express-ussd/testing';
import morgan from 'morgan';
import { clientOf, dump, describeOnRedis } from '../../support/redis.mjs';
import { bridged, closing, counter, FAILURE, rig, seen } from '../../support/rig.mjs';
import { EXPRESSES, sleep, until } from '../../support/util.mjs';

for (const [version, express] of EXPRESSES) {
  describe(`the CUAP bridge into ${version}`, () => {
    const answers = {
      401: (req, res) => res.sendStatus(401),
      404: (req, res, next) => next(),
      500: () => assert.fail('unhandled'),
    };
    for (const [status, handler] of Object.entries(answers)) {
      it(`closes the dialogue when the app answers ${status}`, async () => {
        const errors = [];
        const { centre } = await bridged(express().use(handler), { onError: (error) => errors.push(error) });
        assert.deepEqual(seen(await handset(centre).dial()), closing(FAILURE));
        assert.match(errors.join(), new RegExp(`HTTP ${status}`));
      });
    }

    it("takes the app's own writes, and ends the response as a server does", async () => {
      const events = [];
      const app = express().use((req, res) => {
        for (const name of ['finish', 'close']) res.on(name, () => events.push(name));
        res.status(403).write('Not', () => events.push('written'));
        res.end(' for you');
      });
      const { centre } = await bridged(app, { onError() {} });
      assert.deepEqual(seen(await handset(centre).dial()), closing(FAILURE));
      await until(() => events.includes('close'));
      assert.deepEqual(events, ['written', 'finish', 'close']);
    });

    it('recovers from a link that is cut mid-dialogue', async () => {
      const {
        centre,
        bridge,
        phone: newPhone,
      } = await rig('cuap', counter, { express, options: { reconnectMs: 5 } });
      const phone = newPhone();
      await phone.dial();
      bridge.on('down', () => {});
      centre.cut();
      await assert.rejects(phone.send('1'), /link was lost/);
      assert.equal((await phone.dial()).text, 'Screen 1');
    });

    it('pushes to a simulated handset, and is refused for any other number', async () => {
      const { bridge, phone: newPhone } = await rig('cuap', counter, {
        express,
        options: { dialect: 'uap' },
      });
      const phone = newPhone({ msisdn: '8001' });
      const pushed = bridge.push('8001');
      assert.equal((await phone.receive()).text, 'Screen 1');
      assert.deepEqual(seen(await phone.send('stop')), closing('Stopped at 1'));
      await pushed;
      await assert.rejects(bridge.push('8002'), /unknown subscriber/);
    });

    it('keeps 1,000 interleaved dialogues apart', async () => {
      const handler = async (req, res) => {
        await sleep((Number(req.ussd.msisdn) * 7919) % 41);
        req.session.said = `${req.session.said ?? req.ussd.msisdn} ${req.ussd.input ?? req.ussd.dialled}`;
        res.ussd[req.ussd.input?.[0] === 'b' ? 'end' : 'menu'](req.session.said);
      };
      const { bridge, phone } = await rig('cuap', handler, { express });
      const phones = Array.from({ length: 1000 }, (_, index) => phone({ msisdn: String(8000 + index) }));
      await Promise.all(phones.map((one, index) => one.dial(`*1*${index}#`)));
      assert.equal(bridge.openDialogues, 1000);
      const finish = async (one, index) => {
        await one.send(`a${index}`);
        assert.deepEqual(
          seen(await one.send(`b${index}`)),
          closing(`${8000 + index} *1*${index}# a${index} b${index}`),
        );
      };
      await Promise.all(phones.map(finish));
      assert.equal(bridge.openDialogues, 0);
    });
  });

  describeOnRedis(`the CUAP bridge behind middleware on ${version}`, (redis) => {
    it('runs morgan, authentication and a Redis session as HTTP does', async () => {
      const client = await clientOf(redis);
      const log = [];
      const app = express().use(
        morgan(':remote-addr :method :url :status', { stream: { write: (line) => log.push(line) } }),
      );
      const auth = (req, res, next) => (req.get('x-api-key') === 'k' ? next() : res.sendStatus(401));
      const session = ussdSession({ store: new RedisStore({ client }) });
      app.use('/ussd', auth, express.json(), session, ussdHandler(counter), ussdErrorHandler());

      const { centre, bridge } = await bridged(app, { path: '/ussd', headers: { 'X-Api-Key': 'k' } });
      const phone = handset(centre);
      const [[req, res]] = await Promise.all([once(bridge, 'request'), phone.dial()]);
      assert.ok(req instanceof IncomingMessage && res instanceof ServerResponse);
      assert.equal((await phone.send('1')).text, 'Screen 2');
      assert.match(Object.values(await dump(client)).join(), /"count":2/);
      await phone.cancel();
      await until(() => log.length === 3);
      assert.deepEqual(log, Array(3).fill('127.0.0.1 POST /ussd 200\n'));
      assert.doesNotMatch(Object.values(await dump(client)).join(), /"count"/);
    });
  });
}
