import { GATEWAYS, handset, type GatewayName } from '../simulator/handset.js';
import { CALLER_FLAGS, CALLER_USAGE, gatewayIn, reachFor } from './caller-flags.js';
import { readArguments, UsageError, type Command } from './command.js';
import { NETWORK_USAGE } from './network-flags.js';
import { TerminalPhone, type LastEvent } from './terminal-phone.js';

const FLAGS = {
  ...CALLER_FLAGS,
  event: { type: 'string' },
  raw: { type: 'boolean' },
} as const;

function eventNamed(name: string, gateway: GatewayName): LastEvent {
  const { title, event } = GATEWAYS[gateway];
  if (!event) throw new UsageError(`${title} sends no events; leave out --event.`);
  const outcome = name.toLowerCase();
  const options = event.outcomes.get(outcome);
  if (options) return { kind: event.kind, outcome, options };
  throw new UsageError(`For ${title}, --event must be one of ${[...event.outcomes.keys()].join(', ')}.`);
}

export const dial: Command = {
  usage: `Usage: express-ussd dial <url> --gateway <name> [options]

Dials an application as that gateway would. Type each answer, or pipe one a line. Ctrl-C cancels.
For CUAP and SMPP it plays the centre: give tcp://127.0.0.1:<port>, and have the application bind to that.
Exits with 1 if the gateway would refuse a reply, or nothing answers.

${CALLER_USAGE}
  --event <outcome>         Send the gateway's event afterwards. Hubtel: paid or unpaid.
                            Africa's Talking: success, incomplete or failed
  --raw                     Print each request and reply on stderr
${NETWORK_USAGE}`,

  async run(args) {
    const { values, positionals } = readArguments(args, FLAGS);
    const event = values.event === undefined ? undefined : eventNamed(values.event, gatewayIn(values));
    const { target, options } = await reachFor(values, positionals);
    return new TerminalPhone(handset(target, options), values.raw ?? false).dial(values.code, event);
  },
};
