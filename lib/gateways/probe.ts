// Asks a format about a request that is changed a little, to learn why it does not recognise the real one.
import { Fields, type Entry } from '../wire/fields.js';
import type { GatewayFormat, WireRequest } from './format.js';

export type Recogniser = Pick<GatewayFormat, 'name' | 'methods' | 'recognise' | 'recogniseEvent'>;

type Changes = Partial<Pick<WireRequest, 'method' | 'query' | 'body'>>;

/** No gateway sends so many, and each probe copies them all. */
const MAX_FIELDS = 100;

/** Names are spelt as the format spells them. None comes from the request, where a name can hold a PIN. */
export interface FieldReport {
  present: string[];
  /** Any one of these would make the format recognise the request. */
  missing: string[];
}

export function changed(wire: WireRequest, changes: Changes): WireRequest {
  return {
    method: changes.method ?? wire.method,
    query: changes.query ?? wire.query,
    body: changes.body ?? wire.body,
    path: wire.path,
    text: wire.text,
    get origin() {
      return wire.origin;
    },
    get xmlOutline() {
      return wire.xmlOutline;
    },
    get xml() {
      return wire.xml;
    },
    header: (name) => wire.header(name),
  };
}

/** A format of the app's own may throw on a request that it would never be given. */
export function recognises(
  format: Recogniser,
  wire: WireRequest,
  check: 'recognise' | 'recogniseEvent' = 'recognise',
): boolean {
  try {
    return Boolean(format[check]?.(wire));
  } catch {
    return false;
  }
}

/** Notes each name that a format asks for, with a value that it would accept. */
class WatchedFields extends Fields {
  readonly asked = new Map<string, Entry>();

  override has(name: string): boolean {
    if (!this.asked.has(name.toLowerCase())) this.asked.set(name.toLowerCase(), [name, '1']);
    return super.has(name);
  }

  override is(name: string, ...words: string[]): boolean {
    this.asked.set(name.toLowerCase(), [name, words[0]]);
    return super.is(name, ...words);
  }
}

/** For a request that the format does not recognise. */
export function reportFields(format: Recogniser, wire: WireRequest): FieldReport {
  const report: FieldReport = { present: [], missing: [] };
  if (wire.query.entries.length + wire.body.entries.length > MAX_FIELDS) return report;
  const watched = {
    query: new WatchedFields(wire.query.entries),
    body: new WatchedFields(wire.body.entries),
  };
  recognises(format, changed(wire, watched));
  for (const place of ['query', 'body'] as const) {
    // A Map's loop also visits what is added during it: a format asks for more once a first field is there.
    for (const entry of watched[place].asked.values()) {
      const [name] = entry;
      if (wire[place].has(name)) {
        report.present.push(name);
        continue;
      }
      const fuller = new WatchedFields([...wire[place].entries, entry]);
      if (recognises(format, changed(wire, { [place]: fuller }))) report.missing.push(name);
      for (const [key, more] of fuller.asked) {
        if (!watched[place].asked.has(key)) watched[place].asked.set(key, more);
      }
    }
  }
  return report;
}

export function quoted(names: readonly string[], separator: string): string {
  return names.map((name) => `"${name}"`).join(separator);
}
