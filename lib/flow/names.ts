// The names of a flow's screens, as `explore()` needs them too. They are no part of the public API.

// Registered, so that it holds across two copies of this file.
export const SHOWN_SCREENS = Symbol.for('express-ussd.screens');

/** The names of the screens that show something. Undefined if the value is no flow. */
export function shownScreensOf(flow: unknown): readonly string[] | undefined {
  return typeof flow === 'function' ? (Reflect.get(flow, SHOWN_SCREENS) as string[] | undefined) : undefined;
}

/** Stands for a screen's name while the caller is asked whether to continue. */
export const OFFER_SCREEN = '(resume)';
