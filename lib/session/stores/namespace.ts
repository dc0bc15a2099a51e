import type { RecordStore } from './store.js';

/** The store with the namespace before each key. It stands outside a key's braces, which Redis Cluster hashes. */
export function inNamespace(store: RecordStore, namespace: string | undefined): RecordStore {
  if (namespace === undefined) return store;
  const prefix = `${namespace}:`;
  return {
    acquire: (key, ...rest) => store.acquire(prefix + key, ...rest),
    update: (key, ...rest) => store.update(prefix + key, ...rest),
    commit: (key, ...rest) => store.commit(prefix + key, ...rest),
    release: (key, ...rest) => store.release(prefix + key, ...rest),
    read: (key) => store.read(prefix + key),
    write: (key, ...rest) => store.write(prefix + key, ...rest),
  };
}
