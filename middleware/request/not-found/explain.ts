// No text here comes from the request: a path, a query and even a field's name can hold a PIN or a token.
import { UssdError } from '../../../lib/errors.js';
import type { WireRequest } from '../../../lib/gateways/format.js';
import { changed, quoted, recognises, reportFields, type Recogniser } from '../../../lib/gateways/probe.js';
import { NO_FIELDS } from '../../../lib/wire/fields.js';
import { BUILT_IN, titleOf, type Reader } from './built-in.js';
import { madeGateways, type Gateway, type Mount } from './mounts.js';

export interface Explanation {
  reason: string;
  /** The gateway has a guard, so the reason is for the log only. */
  guarded: boolean;
}

/** The request as the format would recognise it, and what the sender must change for that. */
interface Fit {
  wire: WireRequest;
  advice: string[];
}

function fit(format: Recogniser, wire: WireRequest, isFormData: boolean): Fit | undefined {
  const advice = isFormData ? ['The body is multipart/form-data; send it form-encoded.'] : [];
  if (format.methods.includes(wire.method as 'GET') && recognises(format, wire)) return { wire, advice };
  for (const method of format.methods) {
    const [place, other] = method === 'GET' ? (['query', 'body'] as const) : (['body', 'query'] as const);
    for (const moved of [{}, { [place]: wire[other], [other]: NO_FIELDS }]) {
      const view = changed(wire, { method, ...moved });
      if (!recognises(format, view)) continue;
      const problem = method === wire.method ? 'The fields are in the wrong place' : 'The method is wrong';
      const fix = `${problem}; send a ${method} with the fields in the ${place}.`;
      return { wire: view, advice: method === 'GET' ? [fix] : [fix, ...advice] };
    }
  }
  return undefined;
}

function says(
  { format, guarded }: Pick<Gateway, 'format' | 'guarded'>,
  rest: string,
  advice: string[] = [],
): Explanation {
  return { reason: [`This looks like ${titleOf(format.name)}${rest}.`, ...advice].join(' '), guarded };
}

function whereIs({ path, onPath }: Mount): string {
  return onPath ? '' : `, which is mounted at ${path === undefined ? 'another path' : path || '/'}`;
}

function explainMounted(mount: Mount, { advice }: Fit): Explanation {
  if (!mount.onPath || advice.length > 0) return says(mount, whereIs(mount), advice);
  return says(mount, ', which is mounted at this path but did not get the request', [
    'Mount it with app.use(), before ussdNotFound().',
  ]);
}

function explainEvent(mount: Mount, wire: WireRequest): Explanation | undefined {
  if (!recognises(mount.format, wire, 'recogniseEvent')) return undefined;
  const advice = mount.takesEvents ? [] : ['It is an event, and the gateway has no "onEvent".'];
  return explainMounted(mount, { wire, advice });
}

function explainMissing(mount: Mount, wire: WireRequest): Explanation | undefined {
  if (!mount.onPath || !mount.format.methods.includes(wire.method as 'GET')) return undefined;
  const { present, missing } = reportFields(mount.format, wire);
  // A gateway at the root sees the whole site's forms, so more must match there.
  if (missing.length === 0 || present.length < (mount.path === '' ? 3 : 2)) return undefined;
  return says(mount, `, but the field ${quoted(missing, ' or ')} is missing`);
}

/** Nothing says that the app expects this gateway, so a few similar names are not enough. */
function isWhole(format: Reader, wire: WireRequest): boolean {
  try {
    format.parse(wire);
    return true;
  } catch (error) {
    // A refusal of the account still means that the fields were right.
    return error instanceof UssdError && error.code !== 'USSD_BAD_REQUEST';
  }
}

function explainUnmounted(wire: WireRequest, isFormData: boolean, mounts: Mount[]): Explanation | undefined {
  // A format of the app's own counts only where it is mounted, since it may be for another app in this process.
  const fits = BUILT_IN.flatMap(([, format]) => {
    if (mounts.some((mount) => mount.format.name === format.name)) return [];
    const found = fit(format, wire, isFormData);
    return found && isWhole(format, found.wire) ? [{ format, ...found }] : [];
  });
  const best = fits.find((found) => found.wire === wire) ?? fits[0];
  if (!best) return undefined;
  const { format, advice } = best;
  const hidden = madeGateways().find((gateway) => gateway.format.name === format.name);
  if (hidden) return says(hidden, ', which is not mounted, or is mounted at another path', advice);
  return says({ format, guarded: false }, ', which is not mounted', [`Mount ${format.name}().`, ...advice]);
}

/** Why no gateway took the request, or undefined if it does not look like a hop. */
export function explain(wire: WireRequest, isFormData: boolean, mounts: Mount[]): Explanation | undefined {
  const fits = mounts.flatMap((mount) => {
    const found = fit(mount.format, wire, isFormData);
    return found ? [{ mount, found }] : [];
  });
  // Formats share names, so one that fits the request as it is comes before one that needs a change.
  const best = fits.find(({ found }) => found.wire === wire) ?? fits[0];
  if (best) return explainMounted(best.mount, best.found);
  return (
    mounts.map((mount) => explainEvent(mount, wire)).find(Boolean) ??
    explainUnmounted(wire, isFormData, mounts) ??
    mounts.map((mount) => explainMissing(mount, wire)).find(Boolean)
  );
}
