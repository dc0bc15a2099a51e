import type { NextFunction, Request, Response, Router } from 'express';
import type { HopError } from '../lib/errors.js';
import type { FlaresRaw } from '../lib/gateways/flares.js';
import type { FlaresXmlRaw } from '../lib/gateways/flares-xml.js';
import type { TruRouteEvent, TruRouteRaw } from '../lib/gateways/tru-route.js';
import type { CuapRaw } from '../lib/cuap/dialogue.js';
import type { SmppRaw } from '../lib/smpp/dialogue.js';
import type { AatRaw } from '../lib/gateways/aat.js';
import type { AfricasTalkingEvent, AfricasTalkingRaw } from '../lib/gateways/africas-talking.js';
import type { AmberRaw } from '../lib/gateways/amber.js';
import type { ArkeselRaw } from '../lib/gateways/arkesel.js';
import type { BeemRaw } from '../lib/gateways/beem.js';
import type { ChannelMobileRaw } from '../lib/gateways/channel-mobile.js';
import type { HuxRaw } from '../lib/gateways/hux.js';
import type { YoRaw } from '../lib/gateways/yo.js';
import type { CuapGatewayRaw } from '../lib/gateways/cuap-gateway.js';
import type { AbortReason } from '../lib/hop/hop.js';
import type { UssdHopRecord } from '../lib/hop/hop-record.js';
import type { HubtelEvent, HubtelExtras, HubtelRaw } from '../lib/gateways/hubtel.js';
import type { IdeamartExtras, IdeamartRaw } from '../lib/gateways/ideamart.js';
import type { AdvantaRaw } from '../lib/gateways/advanta.js';
import type { UzoRaw } from '../lib/gateways/uzo.js';
import type { MoolreRaw } from '../lib/gateways/moolre.js';
import type { WigalRaw } from '../lib/gateways/wigal.js';
import type { HollaTagsRaw } from '../lib/gateways/holla-tags.js';
import type { NaloRaw } from '../lib/gateways/nalo.js';
import type { Operator } from '../lib/hop/operator.js';
import type { MessageName } from '../lib/messages.js';
import type { Choice, ChoiceInput } from '../lib/screen/choices.js';
import type { Screen } from '../lib/screen/display.js';
import type { Charset } from '../lib/screen/plain-text.js';
import type { HuaweiSdpRaw } from '../lib/gateways/huawei-sdp.js';

/** The type of `req.ussd.raw` for each gateway. Augment it for a gateway of your own. */
export interface UssdGateways {
  flares: FlaresRaw;
  flaresXml: FlaresXmlRaw;
  truRoute: TruRouteRaw;
  ideamart: IdeamartRaw;
  aat: AatRaw;
  amber: AmberRaw;
  channelMobile: ChannelMobileRaw;
  africasTalking: AfricasTalkingRaw;
  hubtel: HubtelRaw;
  hux: HuxRaw;
  yo: YoRaw;
  arkesel: ArkeselRaw;
  nalo: NaloRaw;
  advanta: AdvantaRaw;
  uzo: UzoRaw;
  moolre: MoolreRaw;
  wigal: WigalRaw;
  hollaTags: HollaTagsRaw;
  beem: BeemRaw;
  cuap: CuapRaw;
  smpp: SmppRaw;
  cuapGateway: CuapGatewayRaw;
  huaweiSdp: HuaweiSdpRaw;
}

/** What only one gateway can do with a screen. The others ignore it. Augment it for a gateway of your own. */
export interface UssdExtras {
  hubtel?: HubtelExtras | undefined;
  ideamart?: IdeamartExtras | undefined;
}

/** The `kind` and `raw` of each gateway's notices. Augment it for a gateway of your own. */
export interface UssdEvents {
  truRoute: TruRouteEvent;
  africasTalking: AfricasTalkingEvent;
  hubtel: HubtelEvent;
}

/** A gateway's notice, such as a payment's outcome. Narrow it on `kind` or `gateway` for `raw`, which may hold a PIN. */
export type UssdEvent = {
  [Name in keyof UssdEvents]: { gateway: Name; sessionId: string; msisdn: string } & UssdEvents[Name];
}[keyof UssdEvents];

interface Dialogue {
  /** Stable through the dialogue. */
  sessionId: string;
  /** Digits without `+` or `tel:`. A masked address stays as it came, less `tel:`. */
  msisdn: string;
  /** One spelling across gateways, such as `vodacom` or `mtn`. */
  network: string | undefined;
  /** The network under one name on every gateway, and its country. */
  readonly operator: Operator | undefined;
  /** The string dialled, such as `*120*123#`. A session keeps it for later hops. */
  dialled: string | undefined;
  /** The data given to `push()`, when the application began the dialogue. */
  pushed: unknown;
  /** A key that lets your ledger refuse a duplicate payment. It is the same only when the same answer is handled again. */
  readonly idempotencyKey: string;
  /** Aborts when the deadline passes or the dialogue is gone. */
  readonly signal: AbortSignal;
}

type Turn =
  | { type: 'begin'; input: undefined; choice: undefined; reason: undefined }
  | {
      type: 'input';
      /** Exactly what was typed on this hop. */
      input: string;
      /** With a session: the choice of the previous menu that the trimmed input picks. */
      choice: Choice | undefined;
      reason: undefined;
    }
  | { type: 'abort'; input: undefined; choice: undefined; reason: AbortReason };

type Origin = {
  [Name in keyof UssdGateways]: { gateway: Name; raw: UssdGateways[Name] };
}[keyof UssdGateways];

/** `req.ussd`. Narrow it on `type` for `input`, and on `gateway` for `raw`. */
export type UssdHop = Dialogue & Turn & Origin;

/** `res.ussd`. A hop takes one reply. */
export interface UssdReply {
  /**
   * Shows a screen and waits for an answer: free text, or one of the choices.
   * @example res.ussd.menu('Welcome', ['Balance', { label: 'Exit', key: '0' }]);
   */
  menu(text: string, choices?: readonly ChoiceInput[], extras?: UssdExtras): void;
  /** Shows the last screen, and erases the session's data. */
  end(text: string, extras?: UssdExtras): void;
  /**
   * Starts `work` once the reply is sent, unless the caller is told that the request failed.
   * `drain()` waits for it, and its failure goes to `onError`.
   */
  after(work: () => unknown): void;
}

export type UssdRequest = Request & { ussd: UssdHop };
export type UssdResponse = Response & { ussd: UssdReply };
export type UssdHandler = (req: UssdRequest, res: UssdResponse, next: NextFunction) => unknown;

/** The texts that the library itself shows. */
export type UssdMessages = Partial<Record<MessageName, string | ((req: UssdRequest) => string) | undefined>>;

/** The options that every gateway and bridge takes. */
export interface HopOptions {
  /** How long a request may take before the caller gets `timeout`. Default: safely inside the gateway's time-out. */
  deadlineMs?: number | undefined;
  /** When this many hops are in progress, a new dial gets the `busy` message. Open dialogues go on. Default: no limit. */
  maxConcurrent?: number | undefined;
  /** A screen's limit in septets (7-bit characters). Default: the gateway's, for that network and hop. */
  maxLength?: number | ((req: UssdRequest) => number) | undefined;
  /** `'gsm'` and `'ascii'` spell other characters in that alphabet, or else send `?`. Default: by gateway. */
  charset?: Charset | undefined;
  messages?: UssdMessages | undefined;
  /** Gets failures that can no longer reach `next()`. Default: a report on stderr. */
  onError?: ((error: HopError, req: UssdRequest) => unknown) | undefined;
  /** Gets each screen as it was sent: pages, repeats and the library's own messages too. */
  onScreen?: ((screen: Screen, req: UssdRequest) => unknown) | undefined;
  /** Gets a record of each hop, after its reply. The record holds no PIN, so it is safe to log; `req` is not. */
  onHop?: ((record: UssdHopRecord, req: UssdRequest) => unknown) | undefined;
}

export interface GatewayOptions extends HopOptions {
  /** Addresses and CIDR ranges that may call, checked against `req.ip`. Others get 403. */
  allowIps?: readonly string[] | undefined;
  /** A secret that each call must carry as `?token=`. Others get 403. */
  token?: string | undefined;
  /**
   * Checks each call, such as by a signature over `buffer`: the body as it was sent, or empty where there is none.
   * To refuse with 403, throw, reject or return `false`.
   */
  verify?: ((req: Request, res: Response, buffer: Buffer) => unknown) | undefined;
  /** Your code or codes, such as `'*123#'`. If the gateway marks no first hop, no other text begins a dialogue. */
  serviceCode?: string | readonly string[] | undefined;
  /** Gets the gateway's notices, such as the end of a dialogue or a payment's outcome. */
  onEvent?: ((event: UssdEvent, req: Request) => unknown) | undefined;
}

export interface GatewayRouter extends Router {
  /** Resolves when this router's hops, their handlers and their `after()` work are done. For shutdown. */
  drain(): Promise<void>;
}

declare global {
  namespace Express {
    interface Request {
      /** Set on a USSD request. */
      ussd?: UssdHop;
    }
    interface Response {
      /** Set on a USSD request. */
      ussd?: UssdReply;
    }
  }
}
