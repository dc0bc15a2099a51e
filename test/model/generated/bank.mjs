// What lies outside the flow: the payees, the PINs, the fee and the balance.

export const PAYEES = 'Ama Kofi Esi Yaw Abena Kojo Efua Kwame Adwoa Kweku Akua Fiifi Afia Ato'.split(' ');
export const numberOf = (name) => `0244${100 + PAYEES.indexOf(name)}`;
export const nameOf = (number) => PAYEES[Number(number?.slice(4)) - 100];

/** Every PIN starts with this, which is too long to turn up in a digest or a time by chance. */
export const PIN_MARK = '73918264507';
export const PINS = {
  right: `${PIN_MARK}1`,
  alsoRight: `${PIN_MARK}2`,
  wrong: `${PIN_MARK}3`,
  throws: `${PIN_MARK}4`,
};
export const isRightPin = (typed) => typed === PINS.right || typed === PINS.alsoRight;

export const LIMIT = 5000;
export const LOCKOUT_NAME = 'pin';

export class BankError extends Error {
  code = 'BANK_DOWN';
}

export class Bank {
  fee = 35;
  hasFunds = true;
  /** Decides each `when`. While it is on there is a promotion, Ama is blocked, and the usual payee is Kofi. */
  isSwitchedOn = false;
  /** While it is set, orders are paid by a job. */
  jobs;
  #turn = 0;
  #oracle;

  constructor(oracle) {
    this.#oracle = oracle;
  }

  /** The first payees, in an order that may change between screens. */
  payees(count) {
    return PAYEES.slice(0, count).map((_, index) => PAYEES[(index + this.#turn) % count]);
  }

  /** Whether a choice with this `when` is there now. */
  offers(when) {
    return !when || (when === 'on') === this.isSwitchedOn;
  }

  reorder() {
    this.#turn++;
  }

  checkPin(typed) {
    if (typed === PINS.throws)
      throw new BankError(`No answer for pin=${typed}`, { cause: new Error(`GET /check?pin=${typed}`) });
    this.#oracle.pinChecked(isRightPin(typed));
    return isRightPin(typed);
  }

  order(req, payment) {
    return this.jobs ? this.jobs.add(req, 'prompt', payment) : this.pay(payment);
  }

  pay(payment) {
    this.#oracle.paid(payment);
  }

  /** The `after` that belongs to a cart. */
  noteOrder() {
    this.#oracle.orderNoted();
  }
}
