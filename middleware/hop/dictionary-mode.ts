/** The major versions of Node on which `npm run bench` measured it to help. On 24 it gains nothing. */
const HELPS = ['20', '22'].includes(process.versions.node.split('.')[0] ?? '');

/**
 * Changes nothing that can be seen, but for the order of keys. Express swaps the prototype of each request and
 * response, after which V8 gives them a new hidden class for every property that is added, and no inline cache
 * ever hits. Deleting a property turns the object into a hash table, which is then much the faster of the two.
 */
export function toDictionaryMode<Target extends object>(target: Target, ownKey: keyof Target): void {
  if (!HELPS) return;
  const value = target[ownKey];
  if (Object.hasOwn(target, ownKey) && Reflect.deleteProperty(target, ownKey)) target[ownKey] = value;
}
