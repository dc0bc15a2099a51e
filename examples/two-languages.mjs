// A flow in English and Russian. Cyrillic is outside the GSM alphabet, so its screens page at 70 characters.
import express from 'express';
import { africasTalking, ussdErrorHandler, ussdFlow, ussdSession } from 'express-ussd';

const TEXTS = {
  clinic: ['Choose a clinic', 'Выберите клинику'],
  north: ['North clinic', 'Северная клиника'],
  south: ['South clinic', 'Южная клиника'],
  central: ['Central hospital', 'Центральная больница'],
  booked: ['You are booked at:', 'Вы записаны:'],
};

// Each text that the library itself can show here.
const MESSAGES = {
  back: ['Back', 'Назад'],
  more: ['More', 'Далее'],
  previous: ['Previous', 'Ранее'],
  invalidChoice: ['Choose from the list.', 'Выберите из списка.'],
  tooManyAttempts: ['Too many attempts.', 'Слишком много попыток.'],
  restarted: ['The menu has changed.', 'Меню изменилось.'],
  resume: ['Continue where you left off?', 'Вернуться к записи?'],
  continue: ['Continue', 'Продолжить'],
  startAgain: ['Start again', 'Начать заново'],
  failure: ['Sorry, something went wrong.', 'Произошла ошибка.'],
  timeout: ['Sorry, that took too long.', 'Время ожидания истекло.'],
};

// A message may be needed when no session is loaded.
const translated =
  ([english, russian]) =>
  (req) =>
    req.session?.language === 'ru' ? russian : english;
const say = (name) => translated(TEXTS[name]);
const messages = Object.fromEntries(
  Object.entries(MESSAGES).map(([name, texts]) => [name, translated(texts)]),
);

const booking = ussdFlow({
  start: 'language',
  resume: true,
  homeKey: false,
  screens: {
    language: {
      text: 'Language / Язык',
      choices: [
        { label: 'English', value: 'en' },
        { label: 'Русский', value: 'ru' },
      ],
      saveAs: 'language',
      next: 'clinic',
    },
    clinic: {
      text: say('clinic'),
      choices: ['north', 'south', 'central'].map((value) => ({ label: say(value), value })),
      saveAs: 'clinic',
      next: 'booked',
    },
    booked: { end: (req) => `${say('booked')(req)} ${say(req.session.clinic)(req)}` },
  },
});

const app = express();
app.use('/ussd', africasTalking({ messages }), ussdSession(), booking, ussdErrorHandler());

const { PORT = 3000, HOST = '127.0.0.1' } = process.env;
const server = app.listen(PORT, HOST).on('listening', () => {
  console.log(`Listening on http://${HOST}:${server.address().port}/ussd`);
});
