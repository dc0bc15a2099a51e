import { webPhone } from '../simulator/web/web-phone.js';
import { interrupted, readArguments, type Command } from './command.js';
import {
  callOptions,
  CENTRE_PORTS,
  gatewayNamed,
  httpUrlIn,
  listening,
  NETWORK_FLAGS,
  NETWORK_USAGE,
  portFlag,
  PortTaken,
  startCuapCentre,
  startPlatform,
  startSdp,
  startSmppCentre,
} from './network-flags.js';

const FLAGS = {
  ...NETWORK_FLAGS,
  port: { type: 'string', short: 'p' },
  'cuap-port': { type: 'string' },
  'smpp-port': { type: 'string' },
} as const;

/** Most apps need none of these servers, so a taken port only leaves that gateway out. */
function without(title: string): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof PortTaken)) throw error;
    console.error(`${title} is left out. ${error.message}`);
  };
}

export const simulate: Command = {
  usage: `Usage: express-ussd simulate <url> [options]

Serves a phone for the browser on loopback, which dials the application at <url>.

  -p, --port <port>         The page's port. Default: 3001
  -g, --gateway <name>      The one that is picked at first
  --cuap-port <port>        CUAP: where the application binds. Default: ${CENTRE_PORTS.cuap}
  --smpp-port <port>        SMPP: the same. Default: ${CENTRE_PORTS.smpp}
${NETWORK_USAGE}`,

  async run(args) {
    const { values, positionals } = readArguments(args, FLAGS);
    const url = httpUrlIn(positionals);
    const gateway = values.gateway === undefined ? undefined : gatewayNamed(values.gateway);
    const options = {
      gateway,
      code: values.code || undefined,
      port: portFlag('port', values.port) ?? 3001,
      ...callOptions(values),
    };
    const cuapPort = portFlag('cuap-port', values['cuap-port']) ?? CENTRE_PORTS.cuap;
    const smppPort = portFlag('smpp-port', values['smpp-port']) ?? CENTRE_PORTS.smpp;
    const platform = await startPlatform(values).catch(without('Ideamart'));
    const sdp = await startSdp(values).catch(without('Huawei SDP'));
    const cuap = await startCuapCentre(values, cuapPort, 'Choose another with --cuap-port.').catch(
      without('CUAP'),
    );
    const smpp = await startSmppCentre(values, smppPort, 'Choose another with --smpp-port.').catch(
      without('SMPP'),
    );
    const phone = await listening(
      webPhone(url, {
        ...options,
        platform: [platform, sdp].filter((each) => each !== undefined),
        centre: [cuap, smpp].filter((centre) => centre !== undefined),
      }),
      'Choose another with --port.',
    );

    console.log(`The web phone is at ${phone.url}`);
    if (platform) console.log(`For Ideamart, send screens to ${platform.options.sendUrl}`);
    if (sdp) console.log(`For Huawei SDP, send screens to ${sdp.options.sendUrl}`);
    if (cuap) console.log(`For CUAP, bind to ${cuap.options.host}:${cuap.options.port}`);
    if (smpp) console.log(`For SMPP, bind to ${smpp.options.host}:${smpp.options.port}`);
    await interrupted();
    return 0;
  },
};
