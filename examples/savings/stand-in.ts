// Plays a mobile-money provider on loopback. Many real ones give the outcome later, in a callback.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import type { Prompt } from './mobile-money.js';

/** `approves` plays the caller. A second call with one reference prompts nobody, and gets the first one's outcome. */
export async function startStandIn(approves: (prompt: Prompt) => boolean | Promise<boolean>) {
  const outcomes = new Map<string, boolean | Promise<boolean>>();
  const app = express().post('/prompts', express.json(), async (req, res) => {
    const prompt: Prompt = req.body;
    if (!outcomes.has(prompt.reference)) outcomes.set(prompt.reference, approves(prompt));
    res.json({ status: (await outcomes.get(prompt.reference)) ? 'approved' : 'declined' });
  });
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/prompts`,
    close: () => server.close().closeAllConnections(),
  };
}
