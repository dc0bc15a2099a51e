import { describeOnRedis } from '../support/redis.mjs';
import { holdOnEveryWire } from './safety.mjs';
import { redisStore } from './stores.mjs';

describeOnRedis('the model, on two instances that share Redis', (redis) => {
  holdOnEveryWire(() => redisStore(redis), {
    sessionOptions: { secret: 'a secret that both instances share' },
    inShortRun: ['hubtel', 'amber', 'ideamart', 'cuap'],
  });
});
