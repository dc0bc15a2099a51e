const express = require('express');
const { amber, ussdHandler, ussdSession } = require('express-ussd');
const { ussdJobs } = require('express-ussd/jobs');
const { ussdJournal } = require('express-ussd/journal');
const { handset } = require('express-ussd/testing');

const journal = ussdJournal();
const sessions = ussdSession();
const jobs = ussdJobs({ sessions, handlers: { greet: () => undefined } });
const hello = ussdHandler(async (req, res) => {
  await jobs.add(req, 'greet', {});
  res.ussd.end(`Express ${require('express/package.json').version}`);
});

async function main() {
  await jobs.work();
  await handset(express().use(amber({ onHop: journal.record }), sessions, hello), {
    gateway: 'amber',
  }).dial();
  const [{ lastText }] = await journal.dialogues();
  await jobs.close();
  console.log(lastText);
}

main();
