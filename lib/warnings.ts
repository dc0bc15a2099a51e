export type WarningCode =
  | 'USSD_NOT_ASCII'
  | 'USSD_NOT_GSM'
  | 'USSD_NOT_GBK'
  | 'USSD_LOCAL_LOCKS'
  | 'USSD_FIRST_HOP_UNKNOWN'
  | 'USSD_MEMORY_STORE'
  | 'USSD_NO_TTL_INDEX'
  | 'USSD_MEMORY_STORE_FULL'
  | 'USSD_SECRET_NOT_REMEMBERED'
  | 'USSD_IDEAMART_SIMULATOR'
  | 'USSD_GUARD_UNSET'
  | 'USSD_OVERLOADED'
  | 'USSD_RECORDS_MISSING'
  | 'USSD_BLANK_CHOICE'
  | 'USSD_CONFIRM_UNSTEADY'
  | 'USSD_CHANGED_AFTER_CONFIRM'
  | 'USSD_SECRET_SKIPPED'
  | 'USSD_FLOW_NAME_SHARED'
  | 'USSD_BODY_TOO_LARGE'
  | 'USSD_MEMORY_QUEUE'
  | 'USSD_NO_WORKER'
  | 'USSD_JOURNAL_NAMESPACE'
  | 'USSD_JOURNAL_NO_INDEX'
  | 'USSD_NOT_FOUND'
  | 'USSD_PLAIN_REPLY'
  | 'USSD_BODY_READ_AS_FORM';

const given = new Set<WarningCode>();

export function warn(code: WarningCode, message: string): void {
  process.emitWarning(message, { type: 'UssdWarning', code });
}

export function warnOnce(code: WarningCode, message: string): void {
  if (given.has(code)) return;
  given.add(code);
  warn(code, message);
}
