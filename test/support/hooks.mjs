import { cleanUp } from './cleanup.mjs';

// Keeps Express from printing each expected 4xx, and the gateways' settings from leaking in.
process.env.NODE_ENV = 'test';
for (const name of Object.keys(process.env))
  if (/^(IDEAMART_|SDP_|REDIS_URL$|DATABASE_URL$|USSD_)/.test(name)) delete process.env[name];

// Tests provoke the library's warnings on purpose, and check them in a process of their own.
process
  .removeAllListeners('warning')
  .on('warning', (warning) => warning.name === 'UssdWarning' || console.warn(warning));

export const mochaHooks = { afterEach: cleanUp };
