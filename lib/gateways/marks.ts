import type { Fields } from '../wire/fields.js';

/** Names by which other built-in formats know their requests. */
const MARKS = [
  ...['newSession', 'MSGTYPE', 'userID', 'Mobile', 'command', 'ussdOperation', 'serviceCode', 'networkCode'],
  ...['request', 'requestid', 'ussd_id', 'operation', 'msg', 'ussdRequestString', 'clean', 'subscriberInput'],
  ...[
    'SUBSCRIBER_INPUT',
    'user_input',
    'newRequest',
    'isNewRequest',
    'IS_NEW_REQUEST',
    'new_request',
    'newReq',
  ],
];

/** Formats share common names, such as `msisdn`. One that checks this never takes another's request, in any order. */
export function hasOthersMark(fields: Fields): boolean {
  return MARKS.some((name) => fields.has(name));
}
