import { flares } from './flares.js';
import { flaresXml } from './flares-xml.js';
import { truRoute } from './tru-route.js';
import { aat } from './aat.js';
import { africasTalking } from './africas-talking.js';
import { amber } from './amber.js';
import { arkesel } from './arkesel.js';
import { beem } from './beem.js';
import { channelMobile } from './channel-mobile.js';
import { hux } from './hux.js';
import { yo } from './yo.js';
import { cuapGateway } from './cuap-gateway.js';
import { hubtel } from './hubtel.js';
import { advanta } from './advanta.js';
import { uzo } from './uzo.js';
import { moolre } from './moolre.js';
import { wigal } from './wigal.js';
import { hollaTags } from './holla-tags.js';
import { nalo } from './nalo.js';

/** The gateways that take the screen in the HTTP response, by factory name. */
export const NETWORKS = {
  flares,
  flaresXml,
  truRoute,
  aat,
  amber,
  channelMobile,
  africasTalking,
  hubtel,
  hux,
  yo,
  arkesel,
  nalo,
  advanta,
  uzo,
  moolre,
  wigal,
  hollaTags,
  beem,
  cuapGateway,
};
