// A deploy edits the plan. Edits that the manual leaves to the app, which must rename the flow, change nothing.
import { isRouted } from './graph.mjs';
import { PAYS } from './plans.mjs';

const PLAIN_PIN = { wrong: 'refuse', twice: false, leavesAtLast: false };

// The way is known back to the last action or home screen, and a routing start makes every step a home screen.
// A PIN that is new to the flow is noticed on the part before that too.
const seesBeforeCheck = (service, plan) => !isRouted(plan) && !service.sendsCode;
const seesPayee = (service, plan) => seesBeforeCheck(service, plan) && service.limitIn !== 'action';
const seesAfterCheck = (service, plan) => !isRouted(plan) || !service.lastWord;

/** Each gives the fields to change, given the service, the plan and a number to choose by. */
const OF_SERVICE = {
  addPinBefore: (service, plan) => !isRouted(plan) && { pinBefore: service.pinBefore ?? PLAIN_PIN },
  addPinAfter: (service, plan) =>
    seesAfterCheck(service, plan) && { pinAfter: service.pinAfter ?? PLAIN_PIN },
  removePin: ({ pinAfter }) => (pinAfter ? { pinAfter: null } : { pinBefore: null }),
  movePin: (service, plan) =>
    seesBeforeCheck(service, plan) && { pinBefore: service.pinAfter, pinAfter: service.pinBefore },
  pinForPayee: (service, plan, number) =>
    !isRouted(plan) &&
    (seesPayee(service, plan) || !service.pinForPayee) && { pinForPayee: ['Ama', 'Kofi'][number % 2] },
  swap: ({ swapped }) => ({ swapped: !swapped }),
  reword: ({ reworded }) => ({ reworded: !reworded }),
  price: ({ price }) => price && { price: price + 150 },
  movePayment: (_service, _plan, number) => ({ pays: PAYS[number % PAYS.length] }),
};

const OF_FLOW = {
  resume: ({ resume }) => ({ resume: !resume }),
  tips: ({ tips }) => ({ tips: !tips }),
  same: () => ({}),
};

export const EDITS = [...Object.keys(OF_SERVICE), ...Object.keys(OF_FLOW)];

export function edited(plan, edit, id, number) {
  if (edit in OF_FLOW) return { ...plan, ...OF_FLOW[edit](plan) };
  return { ...plan, [id]: { ...plan[id], ...OF_SERVICE[edit](plan[id], plan, number) } };
}
