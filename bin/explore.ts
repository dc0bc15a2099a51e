import { BlockList, isIP } from 'node:net';
import { explore as exploreApp } from '../simulator/explore/explore.js';
import type { Exploration, ExploreOptions } from '../simulator/explore/types.js';
import { CALLER_FLAGS, CALLER_USAGE, reachFor } from './caller-flags.js';
import { readArguments, UsageError, type Command } from './command.js';
import { NETWORK_USAGE, numberFlag } from './network-flags.js';
import { printable } from './terminal-phone.js';

const FLAGS = {
  ...CALLER_FLAGS,
  answer: { type: 'string', short: 'a', multiple: true },
  failure: { type: 'string' },
  limit: { type: 'string' },
  'allow-remote': { type: 'boolean' },
} as const;

const PROGRESS_EVERY = 100;

function isLoopback(url: string): boolean {
  const host = new URL(url).hostname.replace(/^\[|\]$/g, '');
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return (
    host === 'localhost' || (isIP(host) !== 0 && loopback.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4'))
  );
}

function samplesIn(flags: string[] = []): Record<string, string[]> {
  const samples = new Map<string, string[]>();
  for (const flag of flags) {
    const [, pattern, sample = ''] = /^(.+?)=(.*)$/s.exec(flag) ?? [];
    if (!pattern)
      throw new UsageError('--answer takes words of the screen and a sample, such as "Amount=50".');
    samples.set(pattern, [...(samples.get(pattern) ?? []), sample]);
  }
  return Object.fromEntries(samples);
}

function patternIn(flag: string | undefined): RegExp | undefined {
  try {
    return flag === undefined ? undefined : new RegExp(flag, 'i');
  } catch {
    throw new UsageError('--failure takes a regular expression, such as "Samahani".');
  }
}

const showProgress: ExploreOptions['onProgress'] = ({ tried, screens, problems }) => {
  const line = `Inputs tried: ${tried}. Screens: ${screens}. Problems: ${problems}.`;
  if (process.stderr.isTTY) process.stderr.write(`\r${line}`);
  else if (tried % PROGRESS_EVERY === 1) console.error(line);
};

/** Each screen stands under the one that leads to it. */
function report({ screens, problems }: Exploration, code: string): string {
  const order = (inputs: string[]): string => inputs.map((input) => input.padStart(20)).join('\n');
  const map = screens
    .toSorted((one, other) => (order(one.inputs) < order(other.inputs) ? -1 : 1))
    .map(
      ({ inputs, text, open }) =>
        `${'  '.repeat(inputs.length)}${inputs.at(-1) ?? code} > ${text.split('\n')[0] ?? ''}${open ? '' : ' (end)'}`,
    );
  const found = problems.map(
    ({ kind, inputs, message }) => `${kind} at ${[code, ...inputs].join(' > ')}\n  ${message}`,
  );
  return [...map, '', ...found, `Screens: ${screens.length}. Problems: ${problems.length}.`].join('\n');
}

export const explore: Command = {
  usage: `Usage: express-ussd explore <url> --gateway <name> [options]

Tries every choice and each sample answer, and prints a map of the screens. Exits with 1 if it finds a problem.
It runs the application's actions, payments too, so use it on a test server only.

${CALLER_USAGE}
  -a, --answer <words=text> A sample for the screens that hold these words, such as "Amount=50"; may be repeated
  --failure <pattern>       Matches your own error screen
  --limit <number>          The most inputs to try. Default: 10000
  --allow-remote            Allow a URL that is not on this machine
${NETWORK_USAGE}`,

  async run(args) {
    const { values, positionals } = readArguments(args, FLAGS);
    const search = {
      code: values.code,
      answers: samplesIn(values.answer),
      failure: patternIn(values.failure),
      limit: numberFlag('limit', values.limit, 1, 10_000_000),
    };
    const { target, options } = await reachFor(values, positionals);
    if (typeof target === 'string' && !isLoopback(target) && !values['allow-remote']) {
      throw new UsageError(
        'explore runs actions, such as payments, so it takes only a URL on this machine. For a test server elsewhere, add --allow-remote.',
      );
    }
    const found = await exploreApp(target, { ...options, ...search, onProgress: showProgress });
    if (process.stderr.isTTY) console.error();
    console.log(printable(report(found, values.code ?? '*123#')));
    return found.problems.length > 0 ? 1 : 0;
  },
};
