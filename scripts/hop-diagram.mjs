// Prints the diagram of docs/architecture.md, from the table in lib/hop/.
import { TABLE } from '../dist/lib/hop/table.js';

const arrows = new Map();
for (const [from, cells] of Object.entries(TABLE)) {
  for (const [event, rows] of Object.entries(cells)) {
    for (const { to, store } of rows.filter((row) => row.to)) {
      const arrow = `${from} --> ${to}`;
      arrows.set(arrow, new Set(arrows.get(arrow)).add(store ? `${event} (${store})` : event));
    }
  }
}
console.log('stateDiagram-v2\n  [*] --> handling');
for (const [arrow, events] of arrows) console.log(`  ${arrow}: ${[...events].join(', ')}`);
