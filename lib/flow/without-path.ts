// Opens places that were stored without a `path`, as 0.1.0 and 0.2.0 stored them.
import { sinceConfirmation } from './confirmation.js';
import { pastFixedRoutes } from './graph.js';
import { withPath } from './path.js';
import { actionsOn, isComputed, nextsOf, questionAt, type Flow, type Question } from './screens.js';
import type { FlowState, Place, Visit } from './state.js';

function computesNext<Req>(flow: Flow<Req>, question: Question<string, Req>): boolean {
  return (
    isComputed(question) ||
    nextsOf(question).some((next) => typeof pastFixedRoutes(flow, next) === 'function')
  );
}

/** Whether today's flow could have brought the caller here, with the same answers saved and the same actions run. */
function isPossiblePath<Req>(flow: Flow<Req>, place: Place): boolean {
  const { screen, history, acted, checkpoints = flow.checkpoints } = place;
  const trusted = checkpoints === flow.checkpoints;
  const actsAsItDid = (visit: Visit): boolean => actionsOn(questionAt(flow, visit.screen)) === visit.actions;
  const leadsTo = (visit: Visit, target = screen): boolean => {
    const question = questionAt(flow, visit.screen);
    return question ? nextsOf(question).some((next) => pastFixedRoutes(flow, next) === target) : false;
  };
  if (acted && !(actsAsItDid(acted) && (trusted || leadsTo(acted, history[0]?.screen)))) return false;
  return history.every((visit, index) => {
    const question = questionAt(flow, visit.screen);
    if (!question || question.saveAs !== visit.saved?.name || !actsAsItDid(visit)) return false;
    return (
      leadsTo(visit, history[index + 1]?.screen) ||
      (trusted && (visit.jumped ?? computesNext(flow, question)))
    );
  });
}

/** Those releases kept no confirmation from before an action or a routing start, so one may have been passed. */
function mayHideConfirmation<Req>(flow: Flow<Req>, place: Place, entry: string | undefined): boolean {
  const { screen, history, acted } = place;
  const beginsAtHome = !acted && [flow.start, flow.home, entry].includes(history[0]?.screen ?? screen);
  if (flow.resumeMs === undefined || beginsAtHome || sinceConfirmation(flow, place).length > 0) return false;
  return [...flow.screens.keys()].some((name) => questionAt(flow, name)?.confirm);
}

/** Gives such a place today's `path`, if it is still possible. Any other place stays as it is. */
export function upgradePlace<Req>(flow: Flow<Req>, place: Place, { entry }: FlowState): Place {
  if (place.path !== undefined || !isPossiblePath(flow, place)) return place;
  const unknown: Visit = { screen: '', done: true };
  return withPath(flow, mayHideConfirmation(flow, place, entry) ? { ...place, earlier: [unknown] } : place);
}
