import { Router } from 'express';
import { isServiceCode } from '../lib/dial-string.js';
import type { GatewayFormat } from '../lib/gateways/format.js';
import {
  aCount,
  aFunction,
  aText,
  checkOptions,
  isListOf,
  oneOf,
  rule,
  shape,
  type Rules,
} from '../lib/options.js';
import { HOP_RULES, settingsFor } from './hop/settings.js';
import { GUARD_RULES } from './request/guard.js';
import { noteGateway } from './request/not-found/mounts.js';
import { pipeline } from './request/pipeline.js';
import type { GatewayOptions, GatewayRouter } from './types.js';

/** @internal */
export const GATEWAY_RULES: Rules<GatewayOptions> = {
  ...HOP_RULES,
  ...GUARD_RULES,
  onEvent: aFunction,
  serviceCode: rule("a code such as '*123#', or a list of them", (value) => {
    const codes = [value].flat();
    return codes.length > 0 && codes.every(isServiceCode);
  }),
};

/** Matches no path. */
const NO_PATH = /(?!)/;

const FORMAT_RULES: Rules<GatewayFormat> = {
  name: aText,
  methods: rule(
    "a list of 'GET', 'POST' or both",
    (value) =>
      Array.isArray(value) && value.length > 0 && value.every((method) => !oneOf('GET', 'POST')(method)),
  ),
  deadlineMs: aCount,
  maxLength: HOP_RULES.maxLength,
  charset: HOP_RULES.charset,
  recognise: aFunction,
  parse: aFunction,
  render: aFunction,
  drawMenu: aFunction,
  send: aFunction,
  receipt: aFunction,
  recogniseEvent: aFunction,
  checkExtras: aFunction,
  charges: rule('a list of names', (value) => isListOf(value, (name) => !aText(name))),
};

/** @internal The options are checked already. */
export function gatewayRouter<Raw, Extras extends object = object>(
  format: GatewayFormat<Raw, Extras>,
  options: GatewayOptions,
  settings = settingsFor(format, options),
): GatewayRouter {
  const router = Router().use(pipeline(format, options, settings));
  // Express leaves a router through setImmediate if its last layer ran. That costs a turn, and hangs under fake timers.
  router.use(NO_PATH, () => undefined);
  noteGateway(router, format, options);
  return Object.assign(router, { drain: () => settings.work.idle() });
}

/**
 * Makes a gateway factory, like `amber` or `channelMobile`, from a wire format.
 * @example
 * const acme = defineGateway({ name: 'acme', methods: ['POST'], deadlineMs: 4000, maxLength: 160, recognise, parse, render });
 * app.use('/ussd', acme({ token }));
 */
export function defineGateway<Raw, Extras extends object = object>(
  format: GatewayFormat<Raw, Extras>,
): (options?: GatewayOptions) => GatewayRouter {
  const required = ['name', 'methods', 'deadlineMs', 'maxLength', 'recognise', 'parse', 'render'];
  const problem = shape(FORMAT_RULES, required)(format);
  if (problem) throw new TypeError(`defineGateway(): the format${problem[0] === '"' ? "'s" : ''} ${problem}`);
  const factory = (options: GatewayOptions = {}): GatewayRouter => {
    checkOptions(format.name, options, GATEWAY_RULES);
    return gatewayRouter(format, options);
  };
  return Object.defineProperty(factory, 'name', { value: format.name });
}
