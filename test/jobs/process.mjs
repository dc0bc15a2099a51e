// The wallet's web process, or a worker. The worker's handlers call the PROVIDER, so a test can watch or hold them.
import express from 'express';
import { hubtel, ussdErrorHandler, ussdFlow } from 'express-ussd';
import { wallet } from '../support/wallet.mjs';
import { openJobs } from './queues.mjs';

const { role, provider, job: name, delayMs, leaseMs, ...place } = JSON.parse(process.env.SETTINGS);

async function run(data, job) {
  const response = await fetch(provider, { method: 'POST', body: JSON.stringify({ data, ...job }) });
  return response.json();
}

const { jobs, sessions, work } = await openJobs(place, {
  handlers: { prompt: run, receipt: { run, retries: 2 } },
  leaseMs,
  onError: (error, job) => console.log(`reported ${error.code} ${job?.key}`),
});

if (role === 'worker') await work().then(() => console.log('working'));
else {
  const pay = (req) => jobs.add(req, name, { amount: req.session.amount }, { delayMs });
  const flow = ussdFlow({ start: 'home', screens: wallet(pay) });
  const server = express()
    .use(hubtel(), sessions, flow, ussdErrorHandler())
    .listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}
