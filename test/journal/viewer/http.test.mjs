import assert from 'node:assert/strict';
import express5 from 'express';
import { ussdJournal } from 'express-ussd/journal';
import request from 'supertest';
import { viewer } from '../../../dist/journal/viewer/index.js';
import { collectLog } from '../../support/logs.mjs';
import { EXPRESSES, serve, sleep } from '../../support/util.mjs';
import { desk, letIn } from './desk.mjs';

const CALLER = '233200000001';

async function pathsOf({ journal, play }) {
  await play(CALLER, '1');
  const [{ id }] = await journal.dialogues();
  return ['', '/', `/dialogue?id=${encodeURIComponent(id)}`, '/screens', '/screens/', '/viewer.css'];
}

describe("the viewer's options", () => {
  it('demand a guard', () => {
    for (const options of [undefined, {}, { guard: undefined }, letIn])
      assert.throws(() => ussdJournal().viewer(options), /^TypeError: .*"guard" is required.*log-in/);
    for (const guard of [[], null, true, [letIn, undefined], (error, req, res, next) => next()])
      assert.throws(() => ussdJournal().viewer({ guard }), /^TypeError: .*"guard" must be middleware/);
  });

  it('refuse an unknown time zone or option', () => {
    const withOptions = (options) => () => ussdJournal().viewer({ guard: letIn, ...options });
    assert.throws(withOptions({ timeZone: 'Nairobi' }), /"timeZone" must be the name of a time zone/);
    assert.throws(withOptions({ timezone: 'UTC' }), /"timezone" is unknown/);
  });

  it("show times in the zone that the page names, by default the server's", async () => {
    const { origin, journal, play } = await desk({ options: { timeZone: 'Asia/Colombo' } });
    await play(CALLER);
    const [{ startedAt }] = await journal.dialogues();
    const inColombo = new Date(Date.parse(startedAt) + 5.5 * 3600_000).toISOString().slice(11, 19);
    await request(origin)
      .get('/support')
      .expect(new RegExp(`Time zone: Asia/Colombo[^]*, ${inColombo}<`));
    const { text } = await request((await desk()).origin).get('/support');
    assert.ok(text.includes(`Time zone: ${Intl.DateTimeFormat().resolvedOptions().timeZone}`));
  });
});

// prettier-ignore
const REFUSALS = {
  'answers': [401, (req, res) => res.sendStatus(401)],
  'redirects': [302, (req, res) => res.redirect('/login')],
  'answers and still calls next()': [401, (req, res, next) => { res.sendStatus(401); next(); }],
  'sets a refusing status and calls next()': [401, (req, res, next) => { res.status(401); next(); }],
  "calls next('route')": [403, (req, res, next) => next('route')],
  "calls next('router')": [403, (req, res, next) => next('router')],
  'calls next(false)': [403, (req, res, next) => next(false)],
  'passes on an error': [401, (req, res, next) => next(Object.assign(new Error('Log in'), { status: 401 }))],
  'throws': [500, () => { throw new Error('No'); }],
  'rejects': [500, () => Promise.reject(new Error('No'))],
  'rejects with nothing': [500, () => Promise.reject()],
  "rejects with 'route'": [500, () => Promise.reject('route')],
  'rejects after next()': [500, async (req, res, next) => { next(); await sleep(1); throw new Error('No'); }],
  'returns a boolean instead': [500, async () => true],
};

for (const [version, express] of EXPRESSES) {
  describe(`the viewer on ${version}`, () => {
    for (const [what, [status, guard]] of Object.entries(REFUSALS)) {
      it(`serves nothing if a guard ${what}`, async () => {
        const shop = await desk({ express, options: { guard: [letIn, guard, letIn] } });
        for (const path of [...(await pathsOf(shop)), '/other']) {
          const { text } = await request(shop.origin)
            .get(`/support${path}`)
            .expect(status)
            .expect('Cache-Control', 'no-store');
          assert.doesNotMatch(text, /USSD journal|--ink|233200000001/);
        }
      });
    }

    it('serves uncached pages once all guards have passed, and only for reading', async () => {
      const staff = async (req, res, next) => {
        await sleep(1);
        res.set('Cache-Control', 'max-age=60');
        next(req.params.branch === 'accra' ? undefined : 'route');
      };
      const shop = await desk({ express, mount: '/:branch/desk', options: { guard: [letIn, staff] } });
      for (const path of await pathsOf(shop))
        await request(shop.origin).get(`/accra/desk${path}`).expect(200).expect('Cache-Control', 'no-store');
      await request(shop.origin).get('/kumasi/desk').expect(403).expect('Cache-Control', 'no-store');
      for (const method of ['post', 'put', 'delete', 'options'])
        await request(shop.origin)[method]('/accra/desk').expect(405).expect('Allow', 'GET, HEAD');
    });

    it('links to its own pages under any mount path', async () => {
      for (const [mount, root] of [
        ['/', ''],
        ['/a/:b', '/a/x:y%20z'],
        [/^\/v\d/, '/v2'],
      ]) {
        const shop = await desk({ express, mount });
        for (const path of await pathsOf(shop)) {
          const url = shop.origin + root + path;
          const text = await (await fetch(url)).text();
          const links = [...text.matchAll(/(?:href|action)="(?!data:|#)([^"]*)"/g)];
          assert.ok(links.length >= 3 || path.endsWith('.css'), url);
          for (const [, link] of links) {
            const page = new URL(link, url).pathname.replace(`${root}/`, '');
            assert.ok(
              ['', 'dialogue', 'transcript', 'screens', 'viewer.css'].includes(page),
              `${link} on ${url}`,
            );
          }
        }
      }
    });

    it('explains a bad address', async () => {
      const { origin } = await desk({ express });
      for (const [path, status, message] of [
        ['?only=good', 400, /only.* must be one of: failed, inDoubt/],
        ['?number=1&number=2', 400, /number.* more than once/],
        ['?number=Ama', 200, /No dialogues for Ama[^]*Type the whole number/],
        ['?number=%E0%A4%A', 200, /Type the whole number/],
        ['?before=yesterday', 400, /before/],
        ['/screens?period=constructor', 400, /period.* must be one of: hour, day/],
        ['/dialogue', 400, /has no .*id/],
        ['/dialogue?id=%00', 404, /not in the journal/],
        ['/other', 404, /no such page/],
      ]) {
        await request(origin)
          .get(`/support${path}`)
          .expect(status, message)
          .expect('Cache-Control', 'no-store');
      }
    });
  });
}

describe('the viewer', () => {
  const servedFrom = (reader) => serve(express5().use(viewer(reader, { guard: letIn, timeZone: 'UTC' })));

  it('says what is missing from an empty journal', async () => {
    const get = (path) => request(origin).get(`/support${path}`);
    const { origin } = await desk();
    await get('?number=&only=').expect(200, /No dialogues yet/);
    await get('?only=inDoubt').expect(200, /No payments in doubt/);
    await get('?only=failed&number=0200000001').expect(200, /No failures for 0200000001/);
    await get('/screens').expect(200, /No screens in this period/);
  });

  it('finds a number in any spelling', async () => {
    const { origin, play } = await desk();
    await play(CALLER);
    await play('233200000002');
    for (const number of [
      CALLER,
      '020 000 0001',
      '00233-20-000-0001',
      '\u202a+233 (20) 000\u20110001\u202c',
    ]) {
      const { text } = await request(origin).get('/support').query({ number }).expect(200);
      assert.deepEqual(text.match(/(?<=<bdi>)233\d+/g), [CALLER], number);
    }
  });

  it('logs why the journal failed, and keeps that from the page', async () => {
    const log = collectLog();
    const fail = () => Promise.reject(new Error('password refused for db.internal'));
    const origin = await servedFrom({ dialogues: fail, dialogue: fail, chart: fail });
    for (const path of ['/', '/dialogue?id=1', '/screens']) {
      const { text } = await request(origin)
        .get(path)
        .expect(503, /The journal could not be read/);
      assert.doesNotMatch(text, /db\.internal/);
      assert.match(log.pop(), /db\.internal/);
    }
  });

  it('asks for the chosen period, and says where a chart was cut', async () => {
    const hours = [];
    async function chart({ since }) {
      hours.push(since && Math.round((Date.now() - since) / 3600_000));
      return { screens: [], cutAt: since ? undefined : '2026-03-01T09:30:00.000Z' };
    }
    const origin = await servedFrom({ chart });
    for (const period of ['', 'hour', 'week', 'month'])
      assert.doesNotMatch((await request(origin).get('/screens').query({ period })).text, /too many hops/);
    await request(origin)
      .get('/screens?period=all')
      .expect(/too many hops[^]*1 Mar 2026, 09:30:00/);
    assert.deepEqual(hours, [24, 1, 168, 720, undefined]);
  });
});
