/**
 * What each wire can tell, from the manual. A history holds only the faults that its wire can tell or survive.
 * - repeats: a repeat that comes after the reply has left is recognised.
 * - lostSteps: an answer to a screen that the store has lost is recognised.
 * - transcript: a dialogue of which nothing is left in the store looks like a dialled shortcut.
 * - cancels: the notice that a caller has left says that they cancelled, or 'onPurpose' where they may also drop.
 * - charges: a 'closing' screen can ask for money, or 'any' screen.
 */
export const WIRES = [
  { gateway: 'flares' },
  { gateway: 'flaresXml' },
  { gateway: 'truRoute', cancels: true },
  {
    gateway: 'ideamart',
    repeats: true,
    options: { sendTimeoutMs: 600_000 },
    screensApart: true,
    charges: 'any',
  },
  { gateway: 'aat', repeats: true, lostSteps: true, options: { menus: 'text' } },
  { gateway: 'amber', cancels: true, oneDialogue: true },
  { gateway: 'channelMobile', repeats: true, lostSteps: true },
  { gateway: 'africasTalking', repeats: true, lostSteps: true, transcript: true, code: '*384*12' },
  {
    gateway: 'hubtel',
    repeats: true,
    lostSteps: true,
    cancels: 'onPurpose',
    charges: 'closing',
  },
  { gateway: 'arkesel' },
  { gateway: 'hux' },
  { gateway: 'yo' },
  { gateway: 'advanta', repeats: true, lostSteps: true, transcript: true, code: '*384*12' },
  { gateway: 'uzo', cancels: true },
  { gateway: 'moolre', code: '*203*109' },
  { gateway: 'wigal', repeats: true },
  { gateway: 'hollaTags' },
  { gateway: 'nalo' },
  { gateway: 'beem', hidesCode: true },
  { gateway: 'cuapGateway' },
  { gateway: 'cuap', link: true, lostSteps: true, cancels: true, options: { responseTimeoutMs: 600_000 } },
  {
    gateway: 'huaweiSdp',
    repeats: true,
    cancels: true,
    options: { sendTimeoutMs: 600_000 },
    screensApart: true,
  },
  {
    gateway: 'smpp',
    link: true,
    oneDialogue: true,
    lostSteps: true,
    cancels: true,
    options: { responseTimeoutMs: 600_000 },
  },
].map((wire) => ({ code: '*123', ...wire }));
