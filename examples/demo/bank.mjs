// A pretend ledger, in memory. Every caller starts with some money, and has the PIN 1234.
const accounts = new Map();
const results = new Map();

function openAccount() {
  const entries = [];
  for (let week = 1; week <= 6; week++)
    entries.push({ what: `Wages, week ${week}`, amount: 250 }, { what: 'Airtime', amount: -40 });
  return entries;
}

export function statement(msisdn) {
  if (!accounts.has(msisdn)) accounts.set(msisdn, openAccount());
  return accounts.get(msisdn);
}

export const balance = (msisdn) => statement(msisdn).reduce((sum, { amount }) => sum + amount, 0);

export const isPin = (msisdn, pin) => pin === '1234';

function move(from, to, amount) {
  if (amount > balance(from)) return false;
  statement(from).push({ what: `To ${to}`, amount: -amount });
  statement(to).push({ what: `From ${from}`, amount });
  return true;
}

/**
 * Returns whether the money was there. A second transfer under one key moves nothing, and gives the first one's result.
 * In a database, make the key a unique column, and write it in the transaction that moves the money.
 */
export function transfer(key, from, to, amount) {
  if (!results.has(key)) results.set(key, move(from, to, amount));
  return results.get(key);
}
