// test/databases/ holds Postgres, MySQL and MongoDB to the same contract.
import { storeOn } from '../../../../dist/lib/session/stores/choose-store.js';
import { ExpressRecordStore } from '../../../../dist/lib/session/stores/express-store.js';
import { MemoryStore } from '../../../../dist/lib/session/stores/memory-store.js';
import { clientOf, describeOnRedis } from '../../../support/redis.mjs';
import { keepsTheContract } from './contract.mjs';

describe('the store in memory', () => {
  keepsTheContract(() => Array(2).fill(new ExpressRecordStore(new MemoryStore())), { ownClock: false });
});

describeOnRedis('the store on Redis', (redis) => {
  keepsTheContract(() => Promise.all([1, 2].map(async () => storeOn(await clientOf(redis), {}))));
});
