// Finds a screen's choices in its text, as a caller does.

interface Choice {
  key: string;
  label: string;
}

/** Without a space, the label must not start with a digit: `1.50` and `10:30` are no choices. */
const LINE = /^ *(?:(\d+|[#*]|[A-Za-z])(?:\.|\)| -) +|(\d+|[#*])(?: ?: +|[.):-](?![\d\s])))(.+)$/;
/** Such as `Reply 1 for yes or 2 for no`, and `1=Yes 2=No`. */
const IN_SENTENCE = /(?<=^|[\s(,;])(\d{1,2}|[#*])(?: (?:for|to) | ?= ?|[.):] ?)(?=\p{L})/gu;
const ASKS_FOR_KEY =
  /\b(?:reply|press|enter|type|send|choose|select) (?:with )?(?:\d{1,2}|[#*]) (?:for|to) /i;

function choicesInSentence(line: string): Choice[] {
  const marks = [...line.matchAll(IN_SENTENCE)];
  if (marks.length < 2 && !ASKS_FOR_KEY.test(line)) return [];
  return marks.map((mark, place) => ({
    key: mark[1] ?? '',
    label: line
      .slice(mark.index + mark[0].length, marks[place + 1]?.index)
      .replace(/(?:[\s,;.)]|\bor\b)+$/, ''),
  }));
}

export function choicesIn(text: string): Choice[] {
  return text.split('\n').flatMap((line) => {
    const [, key, tight, label] = LINE.exec(line) ?? [];
    const several = choicesInSentence(line);
    // A label may hold a number too, so a line is split only where its keys count up.
    const countsUp =
      several.length > 1 &&
      several.every((choice, place) => Number(choice.key) === Number(key ?? tight) + place);
    return label === undefined || countsUp ? several : [{ key: key ?? tight ?? '', label }];
  });
}
