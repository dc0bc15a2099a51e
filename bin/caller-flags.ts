// What `dial`, `replay` and `explore` share: one caller on one gateway.
import {
  GATEWAYS,
  isLink,
  type AnyCentre,
  type GatewayName,
  type HandsetOptions,
} from '../simulator/handset.js';
import { UsageError } from './command.js';
import {
  callOptions,
  CENTRE_PORTS,
  gatewayNamed,
  httpUrlIn,
  NETWORK_FLAGS,
  portFlag,
  startCuapCentre,
  startPlatform,
  startSdp,
  startSmppCentre,
  type Flags,
} from './network-flags.js';

export const CALLER_FLAGS = {
  ...NETWORK_FLAGS,
  msisdn: { type: 'string' },
  network: { type: 'string' },
} as const;

export const CALLER_USAGE = `  -g, --gateway <name>      Required
  --msisdn <number>         Default: one made-up number for each gateway (explore: for each dial)
  --network <name>          Default: the gateway's first`;

type CallerFlags = Flags & { msisdn?: string; network?: string };

function centrePortIn(positionals: string[], gateway: keyof typeof CENTRE_PORTS): number {
  const address = /^tcp:\/\/(?:127\.0\.0\.1|localhost)(?::(\d+))?\/?$/.exec(positionals.join(' '));
  if (address) return portFlag('port', address[1]) ?? CENTRE_PORTS[gateway];
  throw new UsageError(
    `For ${GATEWAYS[gateway].title}, give the loopback address that the application binds to: tcp://127.0.0.1:${CENTRE_PORTS[gateway]}`,
  );
}

export function gatewayIn({ gateway }: CallerFlags): GatewayName {
  if (!gateway) throw new UsageError('Name the gateway, such as --gateway africasTalking. See --help.');
  return gatewayNamed(gateway);
}

/** Starts the network's side, where the gateway needs one, and gives what `handset()` takes. */
export async function reachFor(
  flags: CallerFlags,
  positionals: string[],
): Promise<{ target: string | AnyCentre; options: HandsetOptions }> {
  const gateway = gatewayIn(flags);
  const options = {
    gateway,
    msisdn: flags.msisdn || undefined,
    network: flags.network || undefined,
    ...callOptions(flags),
  };
  if (isLink(gateway)) {
    const startCentre = gateway === 'cuap' ? startCuapCentre : startSmppCentre;
    const target = await startCentre(flags, centrePortIn(positionals, gateway), 'Choose another in the URL.');
    console.error(`Waiting for the application to bind to ${target.options.host}:${target.options.port}`);
    return { target, options };
  }
  const target = httpUrlIn(positionals);
  const start = gateway === 'ideamart' ? startPlatform : gateway === 'huaweiSdp' ? startSdp : undefined;
  return { target, options: { ...options, platform: await start?.(flags) } };
}
