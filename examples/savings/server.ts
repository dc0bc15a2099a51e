// Set PORT to move the service. The web phone takes the next port.
// Set DATABASE_URL or REDIS_URL to keep dialogues there.
// Set PROMPT_DELAY_MS to change how long a deposit's prompt waits.
import { once } from 'node:events';
import { webPhone } from 'express-ussd/testing';
import { app } from './app.js';
import { register } from './bank.js';
import { jobs } from './jobs.js';
import { mobileMoney, type Prompt } from './mobile-money.js';
import { journal } from './session.js';
import { outbox } from './sms.js';
import { startStandIn } from './stand-in.js';
import { shillings } from './words.js';

const WALLET = 10_000;

function answerPrompt({ msisdn, amount }: Prompt): boolean {
  const approved = amount <= WALLET;
  console.log(`M-Pesa asks ${msisdn} for ${shillings(amount)}: ${approved ? 'approved' : 'declined'}`);
  return approved;
}

async function main(port: number): Promise<void> {
  await register('254722000111', 'Wanjiku', '1234');
  outbox.on('sms', (to, text) => console.log(`SMS to ${to}: ${text}`));
  mobileMoney.url = (await startStandIn(answerPrompt)).url;
  await jobs.work();
  const server = app.listen(port, '127.0.0.1');
  await once(server, 'listening');
  const address = server.address();
  const url = `http://127.0.0.1:${typeof address === 'object' ? address?.port : port}/ussd`;
  const viewerUrl = new URL('/support', url).href;
  const phone = await webPhone(url, {
    gateways: ['africasTalking', 'arkesel', 'hubtel'],
    port: port && port + 1,
    viewerUrl,
  });
  console.log(`Umoja Savings is served to Africa's Talking, Arkesel and Hubtel at ${url}

Open the web phone: ${phone.url}
See each dialogue: ${viewerUrl}
Dial to join. Then dial again, and send money to Wanjiku on 0722 000 111.
Or deposit: a stand-in for M-Pesa approves up to ${shillings(WALLET)}, and the receipt is printed here.`);
}

// The journal writes in batches, so the last hops may still be waiting.
for (const signal of ['SIGINT', 'SIGTERM'])
  process.once(signal, () => void journal.flush().finally(() => process.exit()));

main(Number(process.env.PORT ?? 3000)).catch((error: Error) => {
  console.error(`Cannot start: ${error.message}. If the port is taken, set PORT to a free one.`);
  process.exit(1);
});
