// After a deploy, an answer counts only if the path to its screen has the shape that it had when it was walked.
// Otherwise an action or a PIN could be skipped, or an action could run twice or on data that it does not expect.
import { digest } from '../digest.js';
import { pastFixedRoutes } from './graph.js';
import { actionsOn, fixedChoices, isComputed, questionAt, type Flow } from './screens.js';
import type { Place, Visit } from './state.js';

function shapeOfStep<Req>(flow: Flow<Req>, visit: Visit, to: string): unknown {
  const from = questionAt(flow, visit.screen);
  if (!from) return null;
  const choices = fixedChoices(from);
  const exits = choices.length > 0 && !from.otherAnswers ? choices : [...choices, { label: '' }];
  const targets = exits.map((exit) =>
    pastFixedRoutes(flow, ('next' in exit && exit.next) || from.next || ''),
  );
  const leadingThere = targets.filter((target) => target === to).length;
  const pickedTarget = targets[exits.findIndex(({ label }) => label === visit.label)] ?? to;
  // Only running a function could tell where it leads. It is trusted while the checkpoints stay where they were.
  const isFixed =
    leadingThere > 0 &&
    !visit.jumped &&
    !isComputed(from) &&
    targets.every((next) => typeof next === 'string');
  const confirmedText = visit.trail !== undefined && typeof from.text === 'string' && from.text;
  return [
    [from.saveAs, actionsOn(from), from.secret === true, confirmedText],
    [leadingThere, pickedTarget === to, isFixed || flow.checkpoints],
  ];
}

function pathDigest<Req>(flow: Flow<Req>, { screen, earlier = [], acted, history }: Place): string {
  const visits = [...earlier, ...(acted ? [acted] : []), ...history];
  const steps = visits.map((visit, index) => shapeOfStep(flow, visit, visits[index + 1]?.screen ?? screen));
  // A new secret may stand on the part of the path that is no longer known.
  const isWhole = !acted && (visits[0]?.screen ?? screen) === pastFixedRoutes(flow, flow.start);
  return digest([steps, isWhole || flow.secretScreens]);
}

/** The place as it is stored. */
export function withPath<Req>(flow: Flow<Req>, place: Place): Place {
  return { ...place, path: pathDigest(flow, place) };
}

export function isPathUnchanged<Req>(flow: Flow<Req>, place: Place): boolean {
  return flow.screens.has(place.screen) && place.path === pathDigest(flow, place);
}
