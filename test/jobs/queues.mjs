// Each real queue with the store that would stand beside it. A worker process loads only what it uses.
import { ussdSession } from 'express-ussd';
import { ussdJobs } from 'express-ussd/jobs';
import { connect } from '../support/connect.mjs';

const ignore = () => {};

const OPEN = {
  async bullmq(url, name) {
    const [{ Queue }, { Redis }] = [await import('bullmq'), await import('ioredis')];
    const client = new Redis(url).on('error', ignore);
    const defaultJobOptions = { removeOnComplete: true };
    const queue = new Queue(name, { connection: client, defaultJobOptions }).on('error', ignore);
    const resend = (payload) => queue.add('again', payload, { jobId: 'again' });
    return { client, queue, resend, close: () => queue.close().finally(() => client.disconnect()) };
  },
  async pgBoss(url, name) {
    const { default: PgBoss } = await import('pg-boss');
    const { client, close } = await connect(url);
    const queue = new PgBoss({ connectionString: url, maintenanceIntervalSeconds: 1, schedule: false });
    await queue.on('error', ignore).start();
    const resend = (payload) => queue.send(`ussd-${name}`, payload);
    return { client, queue, resend, close: () => queue.stop({ graceful: false }).finally(close) };
  },
  async agenda(url, name) {
    const [{ Agenda }, { MongoBackend }] = [await import('agenda'), await import('@agendajs/mongo-backend')];
    const { client, close } = await connect(url);
    const backend = new MongoBackend({ mongo: client, collection: name });
    const agenda = new Agenda({ backend, processEvery: 100, defaultLockLifetime: 2000 }).on('error', ignore);
    await agenda.ready;
    return {
      client,
      queue: {
        add: (payload, { delayMs }) => agenda.schedule(new Date(Date.now() + delayMs), 'ussd', payload),
      },
      resend: (payload) => agenda.now('ussd', payload),
      work: (jobs) => (agenda.define('ussd', (job) => jobs.run(job.attrs.data)), agenda.start()),
      close: () => agenda.stop().finally(close),
    };
  },
};

/** `resend` has the queue deliver a payload once more. */
export async function openJobs({ kind, url, name }, options) {
  const { client, queue, resend, work, close } = await OPEN[kind](url, name);
  const sessions = ussdSession({ client, namespace: name });
  const jobs = ussdJobs({ sessions, queue, ...options });
  return {
    jobs,
    queue,
    sessions,
    resend,
    work: () => (work ? work(jobs) : jobs.work({ concurrency: 4 })),
    close: () => jobs.close().finally(close),
  };
}
