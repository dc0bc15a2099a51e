import { EventEmitter } from 'node:events';

/** The server prints what is sent, and the tests read it. */
export const outbox = new EventEmitter<{ sms: [to: string, text: string] }>();

/** Call your SMS provider here. */
export async function sendSms(to: string, text: string): Promise<void> {
  outbox.emit('sms', to, text);
}
