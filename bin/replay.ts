import { readFile } from 'node:fs/promises';
import { HandsetError } from '../simulator/line.js';
import { diff } from '../simulator/replay/compare.js';
import { replay as replayFile } from '../simulator/replay/replay.js';
import { CALLER_FLAGS, CALLER_USAGE, reachFor } from './caller-flags.js';
import { readArguments, UsageError, type Command } from './command.js';
import { NETWORK_USAGE } from './network-flags.js';
import { printable } from './terminal-phone.js';

const FLAGS = {
  ...CALLER_FLAGS,
  answer: { type: 'string', short: 'a', multiple: true },
  update: { type: 'boolean' },
} as const;

/** An update also accepts a wrong screen, so the user must see each line that it changed. */
function changesBetween(before: string, after: string): string[] {
  return diff(before.split(/\r?\n/), after.split(/\r?\n/)).flatMap((line) =>
    line.mark === ' ' ? [] : printable(`${line.mark} ${line.text}`),
  );
}

export const replay: Command = {
  usage: `Usage: express-ussd replay <url> <file>... --gateway <name> [options]

Plays each transcript against an application. Exits with 1 if a screen differs.

${CALLER_USAGE}
  -a, --answer <text>       What to type for a masked answer, ***. Repeat it for each, in order.
                            Each file starts from the first answer
  --update                  Write the screens that were shown into the files, and print the changes
${NETWORK_USAGE}`,

  async run(args) {
    const { values, positionals } = readArguments(args, FLAGS);
    const [url = '', ...files] = positionals;
    if (files.length === 0)
      throw new UsageError('Give the URL, and then one or more transcripts. See --help.');
    const { target, options } = await reachFor(values, [url]);
    let failed = 0;
    for (const file of files) {
      try {
        const before = await readFile(file, 'utf8');
        await replayFile(target, file, { ...options, answers: values.answer, update: values.update });
        const changes = values.update ? changesBetween(before, await readFile(file, 'utf8')) : [];
        console.log([`${changes.length > 0 ? 'updated' : 'ok'} ${file}`, ...changes].join('\n'));
      } catch (error) {
        const isAboutFile =
          error instanceof HandsetError ? error.code !== 'USSD_UNREACHABLE' : 'path' in Object(error);
        if (!isAboutFile) throw error;
        console.error(`FAILED ${printable((error as Error).message)}\n`);
        failed += 1;
      }
    }
    return failed > 0 ? 1 : 0;
  },
};
