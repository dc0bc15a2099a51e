// Finds gateways in Express's own layers, so that a gateway needs to note nothing while it serves a request.
import type { Request } from 'express';
import type { Recogniser } from '../../../lib/gateways/probe.js';
import type { GatewayOptions } from '../../types.js';

export interface Gateway {
  format: Recogniser;
  guarded: boolean;
  takesEvents: boolean;
}

export interface Mount extends Gateway {
  /** As the app wrote it, and '' for the root. Undefined if Express does not keep it. */
  path: string | undefined;
  /** Whether the request's path leads here. */
  onPath: boolean;
}

/** Express does not document these, so each may be absent. */
interface Layer {
  handle?: Holder;
  route?: Holder & { path?: unknown };
  // Express 5
  rawPath?: unknown;
  slash?: boolean;
  matchers?: ((path: string) => { path: string } | false)[];
  // Express 4
  regexp?: RegExp & { fast_slash?: boolean };
}

/** An app, a router or a route. */
interface Holder {
  stack?: Layer[];
  lazyrouter?: unknown;
  _router?: Holder;
  router?: Holder;
  parent?: Holder;
  path?: unknown;
}

const byRouter = new WeakMap<object, Gateway>();
/** The last of each name, because a wrapping function or a sub-app hides a router from the search. */
const byName = new Map<string, Gateway>();

export function noteGateway(router: object, format: Recogniser, options: GatewayOptions): void {
  const guarded = [options.token, options.allowIps, options.verify].some((guard) => guard !== undefined);
  const gateway = { format, guarded, takesEvents: options.onEvent !== undefined };
  byRouter.set(router, gateway);
  byName.set(format.name, gateway);
}

/** The gateways that this process has made, wherever they are. */
export function madeGateways(): Gateway[] {
  return [...byName.values()];
}

function layersOf(holder: Holder): Layer[] {
  // Express 4 throws when an app's `router` is read.
  const { stack } = (holder.lazyrouter ? holder._router : holder.router) ?? holder;
  return Array.isArray(stack) ? stack : [];
}

function isRoot(layer: Layer): boolean {
  return layer.slash === true || layer.regexp?.fast_slash === true;
}

function pathOf(layer: Layer): string | undefined {
  if (isRoot(layer)) return '';
  const [written] = [layer.route?.path ?? layer.rawPath].flat();
  if (typeof written === 'string') return written.replace(/\/$/, '');
  // Express 4 keeps only a pattern, from which a plain path can be read back.
  const plain = /^\^((?:\\[/.-]|[\w~-])+)\\\/\?\(\?=\\\/\|\$\)$/.exec(layer.regexp?.source ?? '');
  return plain?.[1]?.replaceAll('\\', '');
}

/** What is left of the path below the layer. `layer.match()` would change the layer. */
function below(layer: Layer, path: string | undefined): string | undefined {
  if (path === undefined || isRoot(layer)) return path;
  try {
    const match = layer.matchers?.map((matcher) => matcher(path)).find(Boolean);
    const start = match ? match.path : layer.regexp && path.match(layer.regexp)?.[0];
    return start === undefined ? undefined : path.slice(start.replace(/\/$/, '').length) || '/';
  } catch {
    // A parameter has a broken escape.
    return undefined;
  }
}

function search(
  holder: Holder,
  path: string | undefined,
  rest: string | undefined,
  above: Holder[],
): Mount[] {
  const gateway = byRouter.get(holder);
  if (gateway) return [{ ...gateway, path, onPath: rest !== undefined }];
  if (above.includes(holder)) return [];
  const isRoute = typeof holder !== 'function';
  return layersOf(holder).flatMap((layer) => {
    const inner = layer.route ?? layer.handle;
    if (!inner) return [];
    // The layers of a route have no paths of their own.
    if (isRoute) return search(inner, path, rest, [...above, holder]);
    const own = pathOf(layer);
    const whole = path === undefined || own === undefined ? undefined : path + own;
    return search(inner, whole, below(layer, rest), [...above, holder]);
  });
}

/** The gateways of the request's app and of the apps above it. Those on the request's path come first. */
export function mountsOf(req: Request, path: string): Mount[] {
  const mounts: Mount[] = [];
  for (let app = req.app as unknown as Holder | undefined; app; app = app.parent) {
    const base = typeof app.path === 'function' ? (app.path as () => string)().replace(/\/+$/, '') : '';
    const rest = path.startsWith(base) ? path.slice(base.length) || '/' : undefined;
    mounts.push(...search(app, base, rest, []));
  }
  return mounts.sort((one, other) => Number(other.onPath) - Number(one.onPath));
}
