import type { UssdFlow } from '../../middleware/flow/types.js';
import type { HandsetOptions } from '../handset.js';

export interface ExploreOptions extends Omit<HandsetOptions, 'msisdn'> {
  /** Default: `'*123#'`. */
  code?: string | undefined;
  /** The caller's number, or a function that gives one for each dial. Default: a new made-up number each time. */
  msisdn?: string | (() => string | Promise<string>) | undefined;
  /** What to type on a screen, by its name or by a pattern of its text: `{ amount: ['50', '0'], 'PIN': '1234' }`. */
  answers?: Record<string, string | readonly string[]> | undefined;
  /** A pattern of your own error screens. It is needed only for an app in another process. */
  failure?: RegExp | undefined;
  /** The flow that the app runs in this process. Its screens that are never shown are problems too. */
  flow?: UssdFlow | undefined;
  /** The most inputs to try. Default: 10,000. */
  limit?: number | undefined;
  /** Called after each input that was tried. */
  onProgress?: ((progress: { tried: number; screens: number; problems: number }) => unknown) | undefined;
}

export interface ExploredScreen {
  /** Of a flow's screen, if the app runs in this process. */
  name?: string;
  /** Its first page, as it was first seen. */
  text: string;
  open: boolean;
  /** The fewest answers that lead to it after the dial. */
  inputs: string[];
}

export interface ExploreProblem {
  /** `limit` says that the search stopped early. */
  kind: 'error' | 'deadEnd' | 'paged' | 'unanswered' | 'unreached' | 'limit';
  /** The fewest answers that lead to it after the dial. */
  inputs: string[];
  /** The name of the flow's screen, where it is known. */
  screen?: string;
  message: string;
}

export interface Exploration {
  screens: ExploredScreen[];
  problems: ExploreProblem[];
}
