// Reminds a caller who left a booking unfinished. Many gateways never say that a caller has gone,
// so the reminder is set when the booking begins, and cancelled when it is made or cancelled.
// A drop, a resume, Back and Home all leave the booking unfinished, and so leave the reminder set.
import type { UssdRequest } from 'express-ussd';
import { ussdJobs, type Job } from 'express-ussd/jobs';
import { comingVisits } from './diary.js';
import { sessions } from './session.js';
import { sendSms } from './sms.js';

export const reminder = {
  /** Well over a dialogue, the ten minutes to resume it and a second dialogue, so that the caller has left. */
  delayMs: Number(process.env.REMINDER_DELAY_MS ?? 30 * 60_000),
};

async function remind({ known }: { known: string[] }, { msisdn }: Job) {
  // They have booked since, and the cancel failed.
  if (comingVisits(msisdn).some(({ reference }) => !known.includes(reference))) return;
  await sendSms(msisdn, 'Afya Line: you did not finish your booking. Dial again to book a visit.');
}

// Without a `queue`, jobs wait in this process and are lost with it. Pass BullMQ or pg-boss in production.
export const jobs = ussdJobs({ sessions, handlers: { remind } });

/** Trouble with a reminder must not stop a booking, or make one look failed. */
const log = (error: unknown) => console.error('Reminder:', error);

export async function cancelReminder(req: UssdRequest): Promise<void> {
  await jobs.cancel(req.ussd.msisdn, 'remind').catch(log);
}

export async function remindLater(req: UssdRequest): Promise<void> {
  const { msisdn } = req.ussd;
  const known = comingVisits(msisdn).map(({ reference }) => reference);
  try {
    // cancel() reaches only the last job, so the earlier one must go first.
    await jobs.cancel(msisdn, 'remind');
    await jobs.add(req, 'remind', { known }, { delayMs: reminder.delayMs });
  } catch (error) {
    log(error);
  }
}
