/**
 * Changes nothing that can be seen, but for the order of keys. Express swaps the prototype of each request and
 * response, after which V8 gives them a new hidden class for every property that is added, and no inline cache
 * ever hits. Deleting a property turns the object into a hash table, which is then much the faster of the two.
 */
export function toDictionaryMode<Target extends object>(target: Target, ownKey: keyof Target): void {
  const value = target[ownKey];
  if (Object.hasOwn(target, ownKey) && Reflect.deleteProperty(target, ownKey)) target[ownKey] = value;
}
