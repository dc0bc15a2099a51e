// Imports nothing, so that any release can run these screens.
export const PIN = '739182';

/** A transfer behind a PIN. `changes` are merged into the screens of the same name; null removes one. */
export function wallet(pay, changes = {}) {
  const screens = {
    home: { text: 'Home', choices: [{ label: 'Send', next: 'amount' }] },
    amount: { text: 'Amount?', saveAs: 'amount', next: 'confirm' },
    confirm: {
      text: (req) => `Send ${req.session.amount}?`,
      choices: [
        { label: 'Yes', next: 'pin' },
        { label: 'No', next: 'cancelled' },
      ],
    },
    pin: {
      text: 'PIN?',
      secret: true,
      validate: (input) => input === PIN || 'Wrong',
      action: pay,
      next: 'done',
    },
    done: { end: 'Sent' },
    cancelled: { end: 'Cancelled' },
  };
  for (const [name, change] of Object.entries(changes)) {
    if (change) screens[name] = { ...screens[name], ...change };
    else delete screens[name];
  }
  return screens;
}

/** Changes that make Yes pay at once. The labels are functions, as translated ones are. */
export function withoutPin(pay, order = ['Yes', 'No']) {
  const ways = { Yes: { action: pay, next: 'done' }, No: { action: () => {}, next: 'cancelled' } };
  return { confirm: { choices: order.map((word) => ({ label: () => word, ...ways[word] })) }, pin: null };
}
