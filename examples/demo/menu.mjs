import { ussdHandler } from 'express-ussd';

const CLINICS = Array.from({ length: 20 }, (_, index) => `District ${index + 1} clinic`);

export const menu = ussdHandler((req, res) => {
  const { type, input, choice } = req.ussd;
  if (type === 'begin') return res.ussd.menu('Welcome', ['Say hello', 'List clinics']);
  if (req.session.askedName) return res.ussd.end(`Hello ${input}`);
  if (choice?.key === '2') return res.ussd.end(CLINICS.join('\n'));
  if (!choice) return res.ussd.end('That is not on the menu.');
  req.session.askedName = true;
  res.ussd.menu('What is your name?');
});
