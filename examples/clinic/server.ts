// Set PORT to move the service. The web phone takes the next port.
// Set DATABASE_URL or REDIS_URL to keep dialogues there.
// Set REMINDER_DELAY_MS to see a reminder sooner.
import { once } from 'node:events';
import { webPhone } from 'express-ussd/testing';
import { app } from './app.js';
import { jobs, reminder } from './reminder.js';
import { journal } from './session.js';
import { outbox } from './sms.js';

async function main(port: number): Promise<void> {
  outbox.on('sms', (to, text) => console.log(`SMS to ${to}: ${text}`));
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
  console.log(`Afya Line is served to Africa's Talking, Arkesel and Hubtel at ${url}

Open the web phone: ${phone.url}
See each dialogue: ${viewerUrl}
Dial to book a visit. Its SMS is printed here.
Leave a booking unfinished, and a reminder follows ${reminder.delayMs / 1000} seconds after it began (REMINDER_DELAY_MS).`);
}

// The journal writes in batches, so the last hops may still be waiting.
for (const signal of ['SIGINT', 'SIGTERM'])
  process.once(signal, () => void journal.flush().finally(() => process.exit()));

main(Number(process.env.PORT ?? 3000)).catch((error: Error) => {
  console.error(`Cannot start: ${error.message}. If the port is taken, set PORT to a free one.`);
  process.exit(1);
});
