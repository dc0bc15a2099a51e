import { aatFormat } from '../../../lib/gateways/aat.js';
import { africasTalkingFormat } from '../../../lib/gateways/africas-talking.js';
import { amberFormat } from '../../../lib/gateways/amber.js';
import { arkeselFormat } from '../../../lib/gateways/arkesel.js';
import { beemFormat } from '../../../lib/gateways/beem.js';
import { channelMobileFormat } from '../../../lib/gateways/channel-mobile.js';
import { cuapGatewayFormat } from '../../../lib/gateways/cuap-gateway.js';
import { flaresFormat } from '../../../lib/gateways/flares.js';
import { flaresXmlFormat } from '../../../lib/gateways/flares-xml.js';
import { huaweiSdpFormat } from '../../../lib/gateways/huawei-sdp.js';
import { hubtelFormat } from '../../../lib/gateways/hubtel.js';
import { huxFormat } from '../../../lib/gateways/hux.js';
import { ideamartFormat } from '../../../lib/gateways/ideamart.js';
import { advantaFormat } from '../../../lib/gateways/advanta.js';
import { uzoFormat } from '../../../lib/gateways/uzo.js';
import { moolreFormat } from '../../../lib/gateways/moolre.js';
import { wigalFormat } from '../../../lib/gateways/wigal.js';
import { hollaTagsFormat } from '../../../lib/gateways/holla-tags.js';
import { naloFormat } from '../../../lib/gateways/nalo.js';
import { truRouteFormat } from '../../../lib/gateways/tru-route.js';
import { yoFormat } from '../../../lib/gateways/yo.js';
import type { GatewayFormat } from '../../../lib/gateways/format.js';
import type { Recogniser } from '../../../lib/gateways/probe.js';

export type Reader = Recogniser & Pick<GatewayFormat, 'parse'>;

/** These formats only read requests and never send, so they need no account. */
const NO_ACCOUNT = {} as never;

/** The formats that the package has, with their names for people. */
export const BUILT_IN: readonly (readonly [title: string, format: Reader])[] = [
  ["Africa's Talking", africasTalkingFormat],
  ['Hubtel', hubtelFormat],
  ['Arkesel', arkeselFormat],
  ['Nalo', naloFormat],
  ['Advanta', advantaFormat],
  ['Uzo', uzoFormat],
  ['Moolre', moolreFormat],
  ['Wigal', wigalFormat],
  ['HollaTags', hollaTagsFormat],
  ['Beem', beemFormat],
  ['Yo!', yoFormat],
  ['Amber', amberFormat],
  ['Channel Mobile', channelMobileFormat],
  ['AAT', aatFormat({})],
  ['Ideamart', ideamartFormat(NO_ACCOUNT)],
  ['Huawei SDP', huaweiSdpFormat(NO_ACCOUNT)],
  ['TruRoute', truRouteFormat],
  ['HuX', huxFormat],
  ['cuap-gateway', cuapGatewayFormat],
  ['Flares XML', flaresXmlFormat],
  ['Flares', flaresFormat({})],
];

export function titleOf(name: string): string {
  return BUILT_IN.find(([, format]) => format.name === name)?.[0] ?? name;
}
