// What a caller does who wants to send 50 once, or not at all. They answer the screen that they see.
import { PIN } from '../support/wallet.mjs';

const waitsAtPin = (line) => line.shows('PIN?');

/** Answers up to `count` screens, and says `word` to the question whether to send. */
async function answer(line, count, word = 'Yes') {
  for (let left = count; left > 0 && line.open; left -= 1) {
    if (waitsAtPin(line)) await line.type(PIN);
    else if (line.shows('Amount?')) await line.type('50');
    else await line.choose(word, 'Send', 'Continue');
  }
}

async function dialAndAnswer(line, count, word) {
  await line.dial();
  await answer(line, count, word);
  return line;
}

/** A redial takes the offer, if one is made, and goes on to pay. */
async function resume(line) {
  await line.dial();
  if (line.shows('Continue where')) await answer(line, 3);
}

/**
 * Each takes a function that opens another line for the caller's number. The first two go on after a restart;
 * the others stop if one keeps them from the screen that they are about.
 */
export const STORIES = {
  pays: (newLine) => dialAndAnswer(newLine(), 5),

  declines: (newLine) => dialAndAnswer(newLine(), 3, 'No'),

  async 'pays, with repeats of the last two answers'(newLine) {
    const line = await dialAndAnswer(newLine(), 2);
    if (!line.shows('Send 50?')) return;
    for (let left = 2; left > 0 && line.open; left -= 1) {
      await answer(line, 1);
      await line.repeat();
    }
  },

  async 'pays, and dials again'(newLine) {
    if ((await dialAndAnswer(newLine(), 4)).shows('Sent')) await resume(newLine());
  },

  async 'drops at the question, and resumes'(newLine) {
    if ((await dialAndAnswer(newLine(), 2)).shows('Send 50?')) await resume(newLine());
  },

  async 'drops at the PIN and resumes, and the first PIN arrives last'(newLine) {
    const first = await dialAndAnswer(newLine(), 3);
    if (!waitsAtPin(first)) return;
    const second = newLine();
    await resume(second);
    if (!second.open) await first.type(PIN);
  },

  async 'drops at the PIN and resumes, and the first PIN arrives after Continue'(newLine) {
    const first = await dialAndAnswer(newLine(), 3);
    if (!waitsAtPin(first)) return;
    const second = await dialAndAnswer(newLine(), 0);
    if (!second.shows('Continue where')) return;
    await answer(second, 1);
    await first.type(PIN);
    if (!second.shows('Home')) await answer(second, 2);
  },
};
