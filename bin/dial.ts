import { GATEWAYS, handset, isLink, type AnyCentre, type GatewayName } from '../simulator/handset.js';
import { readArguments, UsageError, type Command } from './command.js';
import {
  callOptions,
  CENTRE_PORTS,
  gatewayNamed,
  httpUrlIn,
  NETWORK_FLAGS,
  NETWORK_USAGE,
  portFlag,
  startCuapCentre,
  startPlatform,
  startSdp,
  startSmppCentre,
} from './network-flags.js';
import { TerminalPhone, type LastEvent } from './terminal-phone.js';

const FLAGS = {
  ...NETWORK_FLAGS,
  msisdn: { type: 'string' },
  network: { type: 'string' },
  event: { type: 'string' },
  raw: { type: 'boolean' },
} as const;

function centrePortIn(positionals: string[], gateway: keyof typeof CENTRE_PORTS): number {
  const address = /^tcp:\/\/(?:127\.0\.0\.1|localhost)(?::(\d+))?\/?$/.exec(positionals.join(' '));
  if (address) return portFlag('port', address[1]) ?? CENTRE_PORTS[gateway];
  throw new UsageError(
    `For ${GATEWAYS[gateway].title}, give the loopback address that the application binds to: tcp://127.0.0.1:${CENTRE_PORTS[gateway]}`,
  );
}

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

  -g, --gateway <name>      Required
  --msisdn <number>         Default: a made-up one
  --network <name>          Default: the gateway's first
  --event <outcome>         Send the gateway's event afterwards. Hubtel: paid or unpaid.
                            Africa's Talking: success, incomplete or failed
  --raw                     Print each request and reply on stderr
${NETWORK_USAGE}`,

  async run(args) {
    const { values, positionals } = readArguments(args, FLAGS);
    if (!values.gateway)
      throw new UsageError('Name the gateway, such as --gateway africasTalking. See --help.');
    const gateway = gatewayNamed(values.gateway);
    const event = values.event === undefined ? undefined : eventNamed(values.event, gateway);
    const options = {
      gateway,
      msisdn: values.msisdn || undefined,
      network: values.network || undefined,
      ...callOptions(values),
    };
    let target: string | AnyCentre;
    if (isLink(gateway)) {
      const startCentre = gateway === 'cuap' ? startCuapCentre : startSmppCentre;
      target = await startCentre(values, centrePortIn(positionals, gateway), 'Choose another in the URL.');
      console.error(`Waiting for the application to bind to ${target.options.host}:${target.options.port}`);
    } else target = httpUrlIn(positionals);
    const start = gateway === 'ideamart' ? startPlatform : gateway === 'huaweiSdp' ? startSdp : undefined;
    const platform = await start?.(values);
    return new TerminalPhone(handset(target, { ...options, platform }), values.raw ?? false).dial(
      values.code,
      event,
    );
  },
};
