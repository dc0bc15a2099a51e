import { isObject } from '../../lib/options.js';
import { describeCharge } from '../charge.js';
import {
  GATEWAYS,
  handset,
  isLink,
  platformsIn,
  type AnyCentre,
  type GatewayName,
  type HandsetOptions,
} from '../handset.js';
import { HandsetError, notPossible, type RawExchange } from '../line.js';
import { TcpCentre } from '../link/tcp-centre.js';
import type { Handset, HandsetScreen } from '../phone.js';
import { Recording } from './recording.js';

export interface Reach extends Pick<HandsetOptions, 'gateway' | 'platform' | 'headers' | 'timeoutMs'> {
  /** Offers CUAP, SMPP or both, through the centres that the application binds to. */
  centre?: AnyCentre | AnyCentre[] | undefined;
  /** The gateways to offer, such as those that the application mounts. Default: all that the phone can reach. */
  gateways?: readonly GatewayName[] | undefined;
  /** What the phone offers to dial. Default: `'*123#'`. */
  code?: string | undefined;
  /** The URL of a journal's viewer, which the page then links to. */
  viewerUrl?: string | undefined;
}

export interface ActionResult {
  screen: HandsetScreen | undefined;
  /** The screen's charge, in words. */
  charge?: string;
  raw?: RawExchange;
  error?: string;
  /** The dialogue so far, masked. */
  transcript?: string;
}

interface Caller {
  phone: Handset;
  recording: Recording;
}

const MAX_HANDSETS = 100;

function textIn(request: Record<string, unknown>, name: string): string {
  const value = request[name];
  if (typeof value !== 'string') throw notPossible(`"${name}" must be a string`);
  return value;
}

/** What the page can ask for. It chooses a gateway, a network and a number, and never where calls go. */
export class Actions {
  readonly #url: string;
  readonly #reach: Reach;
  readonly #gateways: GatewayName[];
  /** One for each open page. */
  readonly #handsets = new Map<string, Caller>();

  constructor(url: string, reach: Reach) {
    this.#url = url;
    this.#reach = reach;
    const { ideamart, huaweiSdp } = platformsIn(reach);
    const reachable = (name: GatewayName): unknown =>
      isLink(name)
        ? this.#centreFor(name)
        : name === 'ideamart'
          ? ideamart
          : name !== 'huaweiSdp' || huaweiSdp;
    const { gateway, gateways } = reach;
    const unreachable = gateways?.find((name) => !reachable(name));
    if (unreachable) {
      const needed = isLink(unreachable) ? 'centre' : 'platform';
      throw new TypeError(`webPhone(): option "gateways" has ${unreachable}, which needs its "${needed}"`);
    }
    if (gateway && gateways?.includes(gateway) === false)
      throw new TypeError(`webPhone(): option "gateway" must be one of "gateways": ${gateways.join(', ')}`);
    this.#gateways = [...new Set(gateways ?? (Object.keys(GATEWAYS) as GatewayName[]))].filter(reachable);
  }

  setup(): object {
    const {
      gateway = this.#reach.gateways?.[0] ?? 'africasTalking',
      code = '*123#',
      viewerUrl,
    } = this.#reach;
    const { origin, pathname } = new URL(this.#url);
    const gateways = this.#gateways.map((name) => {
      const { title, networks, msisdn, event } = GATEWAYS[name];
      const centre = this.#centreFor(name);
      // Without the query, which may hold a token.
      const target = centre ? `TCP port ${centre.options.port}` : origin + pathname;
      const offered = event && { kind: event.kind, outcomes: [...event.outcomes.keys()] };
      return {
        name,
        title,
        networks: Object.keys(networks),
        msisdn,
        target,
        repeats: !isLink(name),
        event: offered,
      };
    });
    return { gateways, gateway, code, viewerUrl };
  }

  async perform(request: unknown): Promise<ActionResult> {
    let caller: Caller | undefined;
    try {
      if (!isObject(request)) throw notPossible('The request must be a JSON object');
      const page = textIn(request, 'page');
      caller = request.action === 'dial' ? await this.#replace(page, request) : this.#handsets.get(page);
      if (!caller) throw notPossible('No dialogue is open; dial first');
      const raw = await this.#act(caller, request);
      const { screen } = caller.phone;
      if (screen) caller.recording.shown(screen);
      const { transcript } = caller.recording;
      return { screen, charge: screen?.charge && describeCharge(screen.charge), raw, transcript };
    } catch (error) {
      if (!(error instanceof HandsetError)) throw error;
      const transcript = caller?.recording.transcript;
      return { screen: caller?.phone.screen, raw: error.raw, error: error.message, transcript };
    }
  }

  async #act(
    { phone, recording }: Caller,
    request: Record<string, unknown>,
  ): Promise<RawExchange | undefined> {
    switch (request.action) {
      case 'dial':
        recording.dialled(textIn(request, 'text'), this.#reach.code);
        return (await phone.dial(textIn(request, 'text'))).raw;
      case 'send':
        if (phone.screen?.open) recording.answered(textIn(request, 'text'));
        return (await phone.send(textIn(request, 'text'))).raw;
      case 'repeat':
        return (await phone.repeat()).raw;
      case 'cancel':
        return phone.cancel();
      case 'drop':
        return phone.drop();
      case 'event': {
        const { title, event } = GATEWAYS[this.#gatewayIn(request)];
        const options = event?.outcomes.get(textIn(request, 'text'));
        if (!event || !options) throw notPossible(`${title} has no such event`);
        return phone.sendEvent(event.kind, options);
      }
      default:
        throw notPossible('"action" must be dial, send, repeat, cancel, drop or event');
    }
  }

  #centreFor(gateway: GatewayName): AnyCentre | undefined {
    return [this.#reach.centre]
      .flat()
      .find((centre) => centre instanceof TcpCentre && centre.gateway === gateway);
  }

  #gatewayIn(request: Record<string, unknown>): GatewayName {
    const gateway = this.#gateways.find((name) => name === request.gateway);
    if (!gateway) throw notPossible(`"gateway" must be one of ${this.#gateways.join(', ')}`);
    return gateway;
  }

  async #replace(page: string, request: Record<string, unknown>): Promise<Caller> {
    const gateway = this.#gatewayIn(request);
    const msisdn = textIn(request, 'msisdn').replace(/[\s+-]/g, '');
    if (!/^\d{1,20}$/.test(msisdn)) throw notPossible('The number must be digits, with its country code');
    const { platform, headers, timeoutMs } = this.#reach;
    const options = {
      gateway,
      msisdn,
      network: textIn(request, 'network') || undefined,
      platform,
      headers,
      timeoutMs,
    };
    const phone = handset(this.#centreFor(gateway) ?? this.#url, options);

    const caller = { phone, recording: new Recording() };
    const earlier = this.#handsets.get(page);
    this.#handsets.delete(page);
    this.#handsets.set(page, caller);
    const [oldest = ''] = this.#handsets.keys();
    if (this.#handsets.size > MAX_HANDSETS) this.#handsets.delete(oldest);
    await earlier?.phone.cancel().catch(() => undefined);
    return caller;
  }
}
