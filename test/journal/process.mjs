// Writes the records of its arguments, and ends by itself.
import { ussdJournal } from 'express-ussd/journal';
import { connect } from '../support/connect.mjs';

const { url, table, records } = JSON.parse(process.argv[2]);
const redis = url.startsWith('redis') && (await (await import('redis')).createClient({ url }).connect());
const { client, close } = redis ? { client: redis, close: () => redis.destroy() } : await connect(url);
const journal = ussdJournal({ client, table });
records.forEach(journal.record);
if (!(await journal.flush())) process.exitCode = 1;
await close();
