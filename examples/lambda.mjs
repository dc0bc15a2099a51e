// An AWS Lambda handler, behind API Gateway or a function URL. Needs serverless-http and redis.
// Set the variables below, and Ideamart's as in ideamart.mjs. Give the function a time-out of 30 s.
import express from 'express';
import { africasTalking, ideamart, ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';
import { createClient } from 'redis';
import serverless from 'serverless-http';

const { REDIS_URL, USSD_TOKEN, USSD_SECRET } = process.env;
// Each hop may reach another instance, so a dialogue cannot be kept in memory.
if (!REDIS_URL || !USSD_TOKEN) throw new Error('Set REDIS_URL and USSD_TOKEN first.');

// Outside the handler, so that an instance connects once.
const client = createClient({ url: REDIS_URL, disableOfflineQueue: true });
client.on('error', (error) => console.error(`Redis: ${error.message || error.code}`));
await client.connect();

const menu = ussdHandler((req, res) => {
  if (req.ussd.type === 'begin') return res.ussd.menu('Pay 5.00?', ['Confirm', 'Cancel']);
  if (req.ussd.choice?.key !== '1') return res.ussd.end('Cancelled');
  // Finish your own work before you reply: the instance is frozen once the response has left.
  console.log(`Paid under reference ${req.ussd.idempotencyKey}`);
  res.ussd.end('Paid');
});

const gateways = [africasTalking({ token: USSD_TOKEN }), ideamart({ token: USSD_TOKEN })];
const session = ussdSession({ client, secret: USSD_SECRET });

export const handler = serverless(express().use('/ussd', gateways, session, menu, ussdErrorHandler()));
