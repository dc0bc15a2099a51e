import { byId, type HopRow } from '../row.js';
import { isIn, type HopStore } from './store.js';

const MOST_ROWS = 10_000;

/** The latest hops. They are so few that no index is needed. A write cannot fail, so none comes twice. */
export function memoryHops(): HopStore {
  let rows: HopRow[] = [];
  return {
    add(added) {
      rows = rows.concat(added).sort(byId).slice(-MOST_ROWS);
      return Promise.resolve();
    },
    keys({ index, from, before }, limit) {
      const found = rows.filter((row) => row.id >= from && (!before || row.id < before) && isIn(index, row));
      return Promise.resolve(found.slice(-limit).reverse());
    },
    rowsOf(dialogues) {
      const wanted = new Set(dialogues);
      return Promise.resolve(rows.filter(({ dialogue }) => wanted.has(dialogue)));
    },
    remove(ids) {
      const unwanted = new Set(ids);
      rows = rows.filter(({ id }) => !unwanted.has(id));
      return Promise.resolve();
    },
  };
}
