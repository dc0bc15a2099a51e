// Set PORT to move the service. The web phone takes the next port.
// Set DATABASE_URL or REDIS_URL to keep dialogues there.
import { once } from 'node:events';
import { webPhone } from 'express-ussd/testing';
import { app } from './app.js';
import { register } from './bank.js';

async function main(port: number): Promise<void> {
  await register('254722000111', 'Wanjiku', '1234');
  const server = app.listen(port, '127.0.0.1');
  await once(server, 'listening');
  const address = server.address();
  const url = `http://127.0.0.1:${typeof address === 'object' ? address?.port : port}/ussd`;
  const phone = await webPhone(url, { gateway: 'africasTalking', port: port && port + 1 });
  console.log(`Umoja Savings is served to Africa's Talking at ${url}

Open the web phone: ${phone.url}
Dial to join. Then dial again, and send money to Wanjiku on 0722 000 111.`);
}

main(Number(process.env.PORT ?? 3000)).catch((error: Error) => {
  console.error(`Cannot start: ${error.message}. If the port is taken, set PORT to a free one.`);
  process.exit(1);
});
