// Builds a service's screens under their own short names, and puts them into the flow with `includeScreens`.
import { includeScreens } from 'express-ussd';

const LINKS = new Set(['to', 'computed', 'yes', 'no', 'wrongTo', 'atLastTo', 'limitTo', 'poorTo']);
/** The service names this screen of the flow directly. It reaches all others by an exit. */
const NO_EXIT = 'help';

function withLinks(value, rename, field) {
  if (typeof value === 'string') return LINKS.has(field) ? rename(value) : value;
  if (Array.isArray(value)) return value.map((item) => withLinks(item, rename));
  if (!value || typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, withLinks(part, rename, key)]));
}

/** Adds the kinds of link that a graph lacks: `leadsTo`, and a `next` on each computed row. */
function withMoreLinks(node) {
  if (node.role === 'route' && node.to.computed) return { ...node, leadsTo: [node.to.computed] };
  return node.role === 'payee' && typeof node.to === 'string' ? { ...node, rowsTo: node.to } : node;
}

export function includedScreens(id, nodes, screenOf) {
  const isOwn = (name) => name.startsWith(`${id}.`);
  const exits = {};
  const rename = (name) => {
    if (isOwn(name)) return name.slice(id.length + 1);
    if (name === NO_EXIT) return name;
    exits[`exit to ${name}`] = name;
    return `exit to ${name}`;
  };
  const own = Object.entries(nodes)
    .filter(([name]) => isOwn(name))
    .map(([name, node]) => [rename(name), screenOf(name, withMoreLinks(withLinks(node, rename)))]);
  return includeScreens(id, Object.fromEntries(own), exits);
}
