import express from 'express';
import { africasTalking, arkesel, hubtel, ussdErrorHandler, ussdFlow } from 'express-ussd';
import { account } from './account.js';
import { deposit } from './deposit.js';
import { onlyThisMachine } from './guard.js';
import { login } from './login.js';
import { registration } from './register.js';
import { send } from './send.js';
import { journal, sessions } from './session.js';
import { messages } from './words.js';

export const flow = ussdFlow({
  start: 'entry',
  home: 'menu',
  resume: true,
  screens: { ...login, ...registration, ...account, ...send, ...deposit },
  messages,
});

const onHop = journal.record;
const gateways = [africasTalking({ onHop }), arkesel({ onHop }), hubtel({ onHop })];
export const app = express();
app.use('/ussd', gateways, sessions, flow, ussdErrorHandler());
app.use('/support', journal.viewer({ guard: onlyThisMachine, timeZone: 'Africa/Nairobi' }));
