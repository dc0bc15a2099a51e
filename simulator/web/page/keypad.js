const KEYS = ["1.,'-?", '2abc', '3def', '4ghi', '5jkl', '6mno', '7pqrs', '8tuv', '9wxyz', '*', '0', '#'];
const MODES = ['123', 'abc', 'ABC'];
/** Within this time, another press of a key gives its next letter. */
const SAME_LETTER_MS = 1000;

/** `type(character, replacesLast)` gets each press. The result makes the next press start a new letter. */
export function addKeypad(keys, type) {
  let mode = 0;
  let last;

  function add(text, ariaLabel, onClick) {
    const button = Object.assign(document.createElement('button'), {
      type: 'button',
      textContent: text,
      ariaLabel,
    });
    button.addEventListener('click', onClick);
    return keys.appendChild(button);
  }

  function press(key, letters = []) {
    const cycle = MODES[mode] === '123' ? [key] : [...letters, key];
    const again = cycle.length > 1 && last?.key === key && performance.now() - last.at < SAME_LETTER_MS;
    last = { key, at: performance.now(), place: again ? (last.place + 1) % cycle.length : 0 };
    type(MODES[mode] === 'ABC' ? cycle[last.place].toUpperCase() : cycle[last.place], again);
  }

  for (const [key, ...letters] of KEYS) {
    const button = add(key, key, () => press(key, letters));
    button.dataset.letters = letters.join('');
    if (letters.length > 0) button.appendChild(document.createElement('small')).append(...letters);
  }
  const modeKey = add(MODES[mode], 'Digits or letters', () => {
    mode = (mode + 1) % MODES.length;
    modeKey.textContent = MODES[mode];
    last = undefined;
  });
  add('Space', 'Space', () => press(' '));
  add(',', 'Comma', () => press(','));
  return () => (last = undefined);
}
