#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError, type Command } from './command.js';
import { cuap } from './cuap.js';
import { dial } from './dial.js';
import { explore } from './explore.js';
import { replay } from './replay.js';
import { simulate } from './simulate.js';
import { printable } from './terminal-phone.js';

const COMMANDS = new Map<string, Command>(Object.entries({ simulate, dial, replay, explore, cuap }));

const USAGE = `Usage: express-ussd <command>

  simulate <url>    Serve a phone for the browser that dials your application
  dial <url>        Dial it from the terminal, or from a script
  replay <url> ...  Play transcripts, and compare their screens
  explore <url>     Try every choice, and list the broken screens
  cuap -c <file>    Carry an operator's CUAP link to an HTTP backend, in place of cuap-gateway

  --help            This text, or after a command its options
  --version`;

function version(): string {
  return (JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string })
    .version;
}

async function main(args: string[]): Promise<number> {
  const [name = '--help', ...rest] = args;
  const command = COMMANDS.get(name);
  const asks = (...flags: string[]): boolean => [name, ...rest].some((arg) => flags.includes(arg));
  if (asks('--version', '-v')) console.log(version());
  else if (asks('--help', '-h')) console.log(command?.usage ?? USAGE);
  else if (command) return command.run(rest);
  else throw new UsageError(`There is no command "${name}". Use one of ${[...COMMANDS.keys()].join(', ')}.`);
  return 0;
}

/** A cancelled request may still be out, so the process is ended, once its output is written. */
function exit(code: number): void {
  process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
}

main(process.argv.slice(2)).then(exit, (error: unknown) => {
  const explained = error instanceof UsageError || (error instanceof Error && 'code' in error);
  console.error(explained ? `express-ussd: ${printable(error.message)}` : error);
  exit(error instanceof UsageError ? 2 : 1);
});
