// Judges that a key acts as the choice that the caller saw beside it, by the screens that follow.

const SERVICES = new Set(['a', 'b', 'bundle']);

export class ChoiceJudge {
  #fail;
  /** The last answer, if it was the key of a choice: `{ role, label }`. */
  #answer;
  /** The fixed payee that was picked, until its confirmation is shown: `{ service, name }`. */
  #picked;

  constructor(fail) {
    this.#fail = (what) => fail('other-choice', what);
  }

  dialled() {
    this.#answer = this.#picked = undefined;
  }

  typed(input, { role, service, node, choices, usual }) {
    const label = choices.get(input);
    this.#answer = label && { role, label };
    if (input === '0' || input === '00') this.#picked = undefined;
    else if (node.from === 'fixed' && label) this.#picked = { service, name: usual ?? label };
  }

  shown(text, { name, role, service, node, payee }) {
    if (node.hidden && /^[1-9]\. /m.test(text)) this.#fail('a hidden choice was drawn');
    const { role: from, label } = this.#answer || {};
    this.#answer = undefined;
    if (name === 'promo' && (from === 'menu' || from === 'confirm') && label !== 'Promo')
      this.#fail(`${label} led to the promotion`);
    if (from === 'menu' && SERVICES.has(service) && label !== `Pay ${service}`)
      this.#fail(`${label} led to ${name}`);

    const picked = this.#picked;
    if (role === 'confirm' && payee && picked?.service === service && picked.name !== payee)
      this.#fail(`the caller picked ${picked.name}`);
    if (role === 'payee' || role === 'menu' || (role === 'confirm' && payee)) this.#picked = undefined;
  }
}
