// One service, written five ways, as apps for Africa's Talking are. `paid` collects its payments.
import UssdMenu from 'ussd-builder';

const WELCOME = 'CON Welcome to Pesa\n1. Send\n2. My number';

function byLength(paid) {
  return (req, res) => {
    const { phoneNumber, text } = req.body;
    const parts = text.split('*');
    let response;
    if (text === '') response = WELCOME;
    else if (parts[0] === '2') response = `END You are ${phoneNumber}`;
    else if (parts.length === 1) response = 'CON Amount?';
    else if (parts.length === 2) response = `CON Send ${parts[1]}? PIN:`;
    else {
      paid.push(parts.slice(1));
      response = `END Sent ${parts[1]}`;
    }
    res.send(response);
  };
}

function byWholeText(paid) {
  return function (req, res) {
    const text = req.body.text;
    if (text == '') {
      res.end(`CON Welcome to Pesa
        1. Send
        2. My number`);
    } else if (text == '2') {
      res.end('END You are ' + req.body.phoneNumber);
    } else if (text == '1') {
      res.end('CON Amount?');
    } else if (text == '1*50') {
      res.end('CON Send 50? PIN:');
    } else if (text == '1*50*4821') {
      paid.push(['50', '4821']);
      res.end('END Sent 50');
    }
  };
}

function withAwait(paid) {
  const reply = byLength(paid);
  return async (req, res) => {
    const response = await new Promise((send) => setTimeout(reply, 1, req, { send }));
    res.set('Content-Type', 'text/plain');
    res.status(200).send(response);
  };
}

function asRouter(paid, express) {
  const router = express.Router();
  router.use(express.json(), express.urlencoded({ extended: false }));
  router.get('/', (req, res) => res.send('Pesa is up'));
  router.post('/', byLength(paid));
  return router;
}

export function builderMenu(paid) {
  const menu = new UssdMenu();
  menu.startState({ run: () => menu.con(WELCOME.slice(4)), next: { 1: 'amount', 2: 'number' } });
  menu.state('number', { run: () => menu.end(`You are ${menu.args.phoneNumber}`) });
  menu.state('amount', { run: () => menu.con('Amount?'), next: { '*\\d+': 'pin' } });
  menu.state('pin', { run: () => menu.con(`Send ${menu.val}? PIN:`), next: { '*\\d+': 'sent' } });
  menu.state('sent', {
    run() {
      const answers = menu.args.text.split('*').slice(1);
      paid.push(answers);
      menu.end(`Sent ${answers[0]}`);
    },
  });
  return menu;
}

function withBuilder(paid) {
  const menu = builderMenu(paid);
  return (req, res) => menu.run(req.body, (result) => res.send(result));
}

export const OLD_APPS = {
  'by the count of answers': byLength,
  'by the whole text': byWholeText,
  'an async handler': withAwait,
  'a router with its own parsers': asRouter,
  'a ussd-builder menu': withBuilder,
};
