export { cuapCentre, type CuapCentre } from './cuap/centre.js';
export { handset, type HandsetOptions } from './handset.js';
export { huaweiSdpPlatform, type HuaweiSdpPlatform } from './huawei-sdp-platform.js';
export { ideamartPlatform, type IdeamartPlatform } from './ideamart-platform.js';
export { HandsetError } from './line.js';
export type { Handset, HandsetScreen } from './phone.js';
export { smppCentre, type SmppCentre } from './smpp/centre.js';
export { webPhone } from './web/web-phone.js';
