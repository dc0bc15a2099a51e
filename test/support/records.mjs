import { rig } from './rig.mjs';
import { until } from './util.mjs';

/** A rig that collects what `onHop` is given. `records(count)` waits until there are that many. */
export async function recordingRig({ gateway, options }, handler, more = {}) {
  const all = [];
  const onHop = (record) => all.push(record);
  const made = await rig(gateway, handler, { ...more, options: { ...options, ...more.options, onHop } });
  const records = async (count) => {
    await until(() => all.length >= count);
    await made.router?.drain?.();
    return all;
  };
  return { ...made, records };
}
