// Records made by hand.
export const MINUTE = 60_000;
export const KENYAN = '254700000001';
const NOW = Date.now();

/** The time so many seconds after an hour ago. */
export const second = (seconds) => new Date(NOW - 60 * MINUTE + seconds * 1000).toISOString();

export const hop = (dialogue, seconds, fields) => ({
  dialogue,
  at: second(seconds),
  gateway: 'hubtel',
  msisdn: KENYAN,
  type: 'input',
  closed: false,
  outcome: 'menu',
  durationMs: 1.5,
  ...fields,
});

export const idsOf = (dialogues) => dialogues.map(({ id }) => id);
