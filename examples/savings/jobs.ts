import { ussdJobs, type Job } from 'express-ussd/jobs';
import { creditOnce } from './bank.js';
import { askToPay } from './mobile-money.js';
import { sessions } from './session.js';
import { sendSms } from './sms.js';

async function prompt({ amount, receipt }: { amount: number; receipt: string }, { key, msisdn }: Job) {
  const paid = await askToPay({ reference: key, msisdn, amount });
  if (paid && creditOnce(key, msisdn, amount)) {
    // The money is in, so a lost receipt must not fail the job.
    await sendSms(msisdn, receipt).catch((error: Error) => console.error(`No receipt: ${error.message}`));
  }
  return { paid, amount };
}

// Without a `queue`, jobs wait in this process and are lost with it. Pass BullMQ or pg-boss in production.
export const jobs = ussdJobs({
  sessions,
  // A retry is safe only because the provider and the books both ignore a key that they have seen.
  handlers: { prompt: { run: prompt, retries: 1 } },
});
