import { randomUUID } from 'node:crypto';
import express from 'express';
import { africasTalking, ussdErrorHandler, ussdFlow, ussdSession } from 'express-ussd';
import { account } from './account.js';
import { login } from './login.js';
import { registration } from './register.js';
import { send } from './send.js';
import { storeClient } from './store.js';
import { messages } from './words.js';

export const flow = ussdFlow({
  start: 'entry',
  home: 'menu',
  resume: true,
  screens: { ...login, ...registration, ...account, ...send },
  messages,
});

export const sessions = ussdSession({
  client: storeClient(),
  namespace: 'savings',
  secret: process.env.USSD_SECRET ?? randomUUID(),
  remember: ['language'],
});

export const app = express().use('/ussd', africasTalking(), sessions, flow, ussdErrorHandler());
