import { CuapDialogues } from '../lib/cuap/dialogues.js';
import { interrupted, readArguments, UsageError, type Command } from './command.js';
import { readRelayConfig } from './cuap-config.js';
import { Relay } from './cuap-relay.js';

function log(line: string): void {
  console.error(`${new Date().toISOString()} ${line}`);
}

export const cuap: Command = {
  usage: `Usage: express-ussd cuap --config=gateway.json

Binds to an operator's USSD centre and calls an HTTP backend for each request, as cuap-gateway does.

  -c, --config <file>   A gateway.json of cuap-gateway`,

  async run(args) {
    const { values, positionals } = readArguments(args, { config: { type: 'string', short: 'c' } });
    if (!values.config || positionals.length > 0)
      throw new UsageError('Name the config file: --config=gateway.json');
    const config = readRelayConfig(values.config, log);
    const relay = new Relay(config, log);
    const dialogues = new CuapDialogues(config.link, relay);
    dialogues.link.connect(true).catch((error: unknown) => relay.giveUp(error));

    const failure = await Promise.race([interrupted(), relay.givenUp]);
    await dialogues.close(relay.running);
    if (failure) throw failure;
    log('Closed');
    return 0;
  },
};
