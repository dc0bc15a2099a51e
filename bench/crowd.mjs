// Many dialogues open at once on one SMPP bind, each on a handset of its own.
import assert from 'node:assert/strict';
import { handset } from 'express-ussd/testing';
import { startContender } from './harness.mjs';

const OPEN = 10_000;
const AT_ONCE = 200;
const WAVES = 3;
/** Well under the smallest thing that a dialogue could leave behind: an entry in a Map, with its key. */
const MOST_BYTES_LEFT = 32;

async function inBatches(items, step) {
  for (let start = 0; start < items.length; start += AT_ONCE)
    await Promise.all(items.slice(start, start + AT_ONCE).map(step));
}

/** Every caller takes a step before any takes the next. The receipt holds what only that caller typed. */
async function wave({ centre, ask }, firstNumber) {
  const callers = Array.from({ length: OPEN }, (_, place) => {
    const msisdn = String(firstNumber + place);
    return { msisdn, phone: handset(centre, { msisdn }) };
  });
  const idle = await ask('heap');
  await inBatches(callers, async ({ phone }) => assert.match((await phone.dial()).text, /^Welcome/));
  await inBatches(callers.reverse(), async ({ phone }) =>
    assert.equal((await phone.send('1')).text, 'Name?'),
  );
  await inBatches(callers, async ({ phone, msisdn }) =>
    assert.equal((await phone.send(`Ama${msisdn}`)).text, 'Amount?'),
  );
  assert.equal(await ask('open'), OPEN);
  const full = await ask('heap');
  await inBatches(callers.reverse(), async ({ phone, msisdn }) =>
    assert.equal((await phone.send(msisdn)).text, `Sent ${msisdn} to Ama${msisdn}`),
  );
  assert.equal(await ask('open'), 0);
  return { idle, full, ended: await ask('heap') };
}

export async function crowd(redisUrl, dialect) {
  const contender = await startContender({ app: 'redis', wire: 'smpp', dialect }, redisUrl);
  const waves = [];
  try {
    for (let count = 0; count < WAVES; count++)
      waves.push(await wave(contender, 2348000000000 + count * OPEN));
  } finally {
    await contender.stop();
  }
  const megabytes = (bytes) => Number((bytes / 1e6).toFixed(2));
  console.log(`${dialect}: ${OPEN} dialogues open in each wave, and no screen crossed`);
  console.table(
    waves.map(({ idle, full, ended }) => ({
      'heap before, MB': megabytes(idle),
      'all open': megabytes(full),
      'all ended': megabytes(ended),
    })),
  );
  // The first wave also compiles the code.
  const left = (waves.at(-1).ended - waves[0].ended) / ((WAVES - 1) * OPEN);
  assert.ok(left < MOST_BYTES_LEFT, `Each ended dialogue has left ${Math.round(left)} bytes`);
}
