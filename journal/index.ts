export { ussdJournal } from './journal.js';
export type { JournalOptions, UssdJournal } from './journal-types.js';
export type { DialogueQuery, DialogueSummary, ScreenFigures, ScreensQuery } from './types.js';
export type { ViewerOptions } from './viewer/index.js';
