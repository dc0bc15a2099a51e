const NO_CONSENT = ['trail === undefined || !state.consents?.includes(trail)', 'false'];
const RUN_LEGACY = '../middleware/legacy/run-legacy.ts';

// Each breaks one safety check: [what goes wrong, file in lib/, the text that stands there once, its replacement].
// Where two checks cover for each other, the last three are given again for the second.
// They are listed under the family of cases that is played first, which only saves time.
export const MUTANTS = {
  'an answer before the last page': [
    ['an answer is taken before the last page', 'session/step.ts', ' ?? unreadPage(record, answer)', ''],
    [
      'the last page need not be read',
      'session/step.ts',
      'next < display.pages.length &&',
      'next < display.pages.length - 1 &&',
    ],
    ['a paged confirmation is not marked as one', 'screen/display.ts', 'if (hints.mustRead)', 'if (false)'],
  ],
  'a sum that changes under the caller': [
    [
      'a confirmation is not drawn again',
      'flow/consent.ts',
      '!changed.every((at) => unsteady.includes(at))',
      'false',
    ],
  ],
  'a PIN that is accepted but leads elsewhere on a resume': [
    [
      'a resumed secret need not lead where it led',
      'flow/resume.ts',
      'accepted && next === hop.state.place.screen',
      'accepted',
    ],
  ],
  'a wrong log-in on a resume': [
    [
      'goTo() counts as acceptance',
      'flow/resume.ts',
      'accepted && next === hop.state.place.screen',
      'next === hop.state.place.screen',
    ],
    ['a resume skips the secrets', 'flow/resume.ts', '[...lessDeleted, ...(ahead', '[...(ahead'],
    [
      'a cart or an after is not checked',
      'flow/effects.ts',
      'if (!prompt.hasEffect) return prompt;',
      'return prompt;',
    ],
  ],
  'a resume after a payment': [
    [
      'a paid confirmation is offered again',
      'flow/confirmation.ts',
      '!last || confirmations.some(({ done }) => done)',
      '!last',
    ],
    ['an effect leaves its confirmation open', 'flow/effects.ts', 'finishConfirmation(flow, path);', ''],
    [
      'a resumed secret does more than unlock',
      'flow/advance.ts',
      'if (state.ahead) hop.onlyUnlocks = true;',
      '',
    ],
  ],
  'a resume after Cancel': [
    [
      'a cancelled confirmation is offered again',
      'flow/confirmation.ts',
      'wentBack || ledAway(flow, last, next)',
      'wentBack',
    ],
  ],
  'a deploy that turns resume on': [
    [
      'a dialogue from before resume was on is resumed',
      'flow/advance.ts',
      'flow.resumeMs && !state.own && !state.offering',
      'false',
    ],
  ],
  'Back after a payment': [
    ['Back crosses an action', 'flow/move.ts', 'if (final || (', 'if (('],
    ['a question charges each time it is shown', 'flow/prompt.ts', 'entered && uncharged', 'uncharged'],
    [
      'the idempotency key ignores the way there',
      'flow/answer.ts',
      'digest([trail, screen, question',
      'digest([screen, question',
    ],
  ],
  'Back over a change of payee': [
    ['Back undoes nothing', 'flow/move.ts', 'undoWrites(hop, [visit]);', ''],
    ['Back undoes only saveAs', 'flow/writes.ts', 'visit.changed = [...(visit.changed ?? []), change];', ''],
  ],
  'a receipt of several pages': [
    [
      'after runs before the page with the cart',
      'flow/prompt.ts',
      'after && uncharged && !onLastPage',
      'false',
    ],
    [
      'a cart goes with every page',
      'screen/display.ts',
      'const last = page === pages.length - 1;',
      'const last = page === pages.length - 1; extras = { ...extras, ...charge };',
    ],
  ],
  'a lost answer to the paying PIN': [
    ['the PIN is in the idempotency key', 'flow/answer.ts', 'question.secret ? null : said', 'said'],
  ],
  'a PIN behind one of two choices': [
    ['the path trusts a computed next', 'flow/path.ts', 'isFixed || flow.checkpoints', 'isFixed'],
  ],
  'a PIN that a deploy puts behind the caller': [
    [
      'a dialogue goes on along a changed path',
      'flow/advance.ts',
      '!isPathUnchanged(flow, state.place) || ',
      '',
    ],
    [
      'a bookmark is opened on a changed path',
      'flow/resume.ts',
      '!last || !points.every(({ place }) => isPathUnchanged(flow, place))',
      '!last',
    ],
  ],
  'a shortcut to a payment': [
    [
      'a shortcut answers a confirmation, and needs no consent',
      'flow/shortcuts.ts',
      ' || question.confirm',
      '',
      'flow/effects.ts',
      ...NO_CONSENT,
    ],
  ],
  'a shortcut past a list': [
    ['a shortcut may end on an effect', 'flow/shortcuts.ts', 'if (prompt.hasEffect)', 'if (false)'],
    [
      'a shortcut picks from a list that nobody saw',
      'flow/shortcuts.ts',
      'if (isComputed(question) || hasConditions(question))',
      'if (false)',
    ],
  ],
  'guesses over several dials': [
    [
      'a lock starts one attempt late',
      'session/lockout.ts',
      'attempts >= limits.attempts',
      'attempts > limits.attempts',
    ],
    ['a lock ends at once', 'session/lockout.ts', 'if (isLast) await', 'if (false) await'],
    [
      'goTo() resets the count of wrong PINs',
      'flow/attempts.ts',
      'if (verdict) return attempt',
      "if (verdict && 'goTo' in verdict) await attempt.reset();\nif (verdict) return attempt",
    ],
  ],
  'an error that quotes the PIN': [
    ['errors are not masked', 'mask.ts', 'secrets.length === 0 ? error :', 'true ? error :'],
    ['the cause of an error is not masked', 'mask.ts', "['code', 'status',", "['cause', 'code', 'status',"],
    ['the stack of an error is not masked', 'mask.ts', "['code', 'status',", "['stack', 'code', 'status',"],
  ],
  'a resume that cannot show its confirmation again': [
    ['an effect needs no consent', 'flow/effects.ts', ...NO_CONSENT],
  ],
  'a PIN that a deploy moves to the other choice': [
    ['the path ignores where the picked choice leads', 'flow/path.ts', 'pickedTarget === to, ', ''],
    [
      'the path ignores where choices lead',
      'flow/path.ts',
      '[leadingThere, pickedTarget === to, isFixed',
      '[isFixed',
    ],
  ],
  'a PIN that a deploy puts before an action that has run': [
    [
      'the path ignores a secret on its forgotten part',
      'flow/path.ts',
      'isWhole || flow.secretScreens',
      'isWhole',
    ],
  ],
  'a payee who comes or goes under the caller': [
    ['a choice stands in for its namesake', 'flow/picks.ts', 'marks?.[choice.key]', 'undefined'],
  ],
  'namesakes that a deploy swaps under the caller': [
    ['a namesake is told by its place alone', 'flow/choices.ts', 'digest([index, value, ', 'digest([index, '],
  ],
  'a resume past two log-ins, which a deploy turns off half-way': [
    [
      'a resume goes on without an answer that it could not restore',
      'flow/resume.ts',
      'further[0] && replacesAnswer(hop, further[0], from)',
      'false',
    ],
  ],
  'an old branch that pays': [
    ['an old handler reads one answer as two', RUN_LEGACY, "input?.includes('*')", 'false'],
  ],
  'an old handler in front of the flow': [
    ['the flow uses the answers of an old handler', RUN_LEGACY, 'running.routing.handOver();', ''],
  ],
  'choices that a deploy swaps under the caller': [
    [
      'a choice is picked by its key after a deploy',
      'flow/picks.ts',
      'choice.label === shown.label',
      'true',
      'flow/picks.ts',
      ' && JSON.stringify(value) === JSON.stringify(shown.value)',
      '',
    ],
  ],
};
