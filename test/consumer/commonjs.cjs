const express = require('express');
const { amber, ussdHandler, ussdSession } = require('express-ussd');
const { handset } = require('express-ussd/testing');

const hello = ussdHandler((req, res) => res.ussd.end(`Express ${require('express/package.json').version}`));
handset(express().use(amber(), ussdSession(), hello), { gateway: 'amber' })
  .dial()
  .then(({ text }) => console.log(text));
