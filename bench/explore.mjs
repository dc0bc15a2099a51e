// Times explore() on a flow of 500 screens in this process: menus of four choices, five deep, with questions.
import express from 'express';
import { africasTalking, ussdErrorHandler, ussdFlow, ussdSession } from 'express-ussd';
import { explore } from 'express-ussd/testing';

const SCREENS = 500;
const CHOICES = 4;

function screenAt(index) {
  const below = Array.from({ length: CHOICES }, (_, place) => index * CHOICES + place + 1).filter(
    (child) => child < SCREENS,
  );
  if (below.length > 0)
    return {
      text: `Menu ${index}`,
      choices: below.map((child) => ({ label: `To ${child}`, next: `s${child}` })),
    };
  if (index % 4 > 0) return { end: `End ${index}` };
  return { text: `Amount ${index}?`, validate: (input) => /^\d+$/.test(input), next: `s${SCREENS - 1}` };
}

const screens = Object.fromEntries(
  Array.from({ length: SCREENS }, (_, index) => [`s${index}`, screenAt(index)]),
);
const flow = ussdFlow({ start: 's0', screens });
const app = express().use(africasTalking(), ussdSession(), flow, ussdErrorHandler());

const start = performance.now();
const found = await explore(app, { gateway: 'africasTalking', flow, answers: { Amount: '50' } });
const seconds = ((performance.now() - start) / 1000).toFixed(1);
console.log(`${found.screens.length} screens and ${found.problems.length} problems in ${seconds} s`);
if (found.screens.length !== SCREENS || found.problems.length > 0) process.exitCode = 1;
