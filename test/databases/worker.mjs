// One process of a wallet on a database. It serves two namespaces, and lets a test call its session from outside.
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { africasTalking, ussdErrorHandler, ussdFlow, ussdSession } from 'express-ussd';
import { connect } from '../support/connect.mjs';

const [url, table] = process.argv.slice(2);
const { client } = await connect(url, { poolSize: 3 });
const paid = [];

const screens = {
  amount: { text: (req) => `Last: ${req.session.amount ?? 'none'}`, saveAs: 'amount', next: 'pin' },
  pin: {
    text: 'PIN?',
    validate: (input) => input === '7391' || 'Wrong',
    lockout: { name: 'pin', attempts: 2, forMs: 600_000 },
    async action({ ussd, session }) {
      paid.push(ussd.msisdn);
      if (session.amount === 'die') process.kill(process.pid, 'SIGKILL');
      await sleep(5);
    },
    next: 'sent',
  },
  sent: { end: 'Sent' },
};

const onError = (error) => error.inDoubt || error.code === 'USSD_DEADLINE' || console.error(error);
const app = express();
const sessions = {};
for (const [namespace, deadlineMs] of Object.entries({ main: 15_000, other: 15_000, brief: 2000 })) {
  sessions[namespace] = ussdSession({ client, table, namespace, remember: ['amount'] });
  const flow = ussdFlow({ name: namespace, start: 'amount', resume: true, screens });
  app.use(
    `/${namespace}`,
    africasTalking({ deadlineMs, onError }),
    sessions[namespace],
    flow,
    ussdErrorHandler(),
  );
}
const calls = { ...sessions.main, paid: () => paid };
app.post('/call/:name', express.json(), async (req, res) =>
  res.json({ result: await calls[req.params.name](...req.body) }),
);
const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
