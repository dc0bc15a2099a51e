// A user's tests. Jest and Vitest both run them; `clock` is `jest` or `vi`.
const { readFile } = require('node:fs/promises');
const express = require('express');
const ussd = require('express-ussd');
const { cuapCentre, handset, ideamartPlatform } = require('express-ussd/testing');

const GATEWAYS =
  'ideamart aat amber channelMobile africasTalking hubtel arkesel advanta uzo moolre wigal hollaTags nalo beem flares flaresXml truRoute hux yo cuapGateway cuap'.split(
    ' ',
  );

function greet(req, res) {
  if (req.ussd.type === 'begin') return res.ussd.menu('Your name?');
  res.ussd.end(`Hello ${req.ussd.input}`);
}

module.exports = (clock) => {
  const closers = [];

  async function start(gateway, handler = greet, options = {}) {
    const app = express();
    const handlers = [ussd.ussdSession(), ussd.ussdHandler(handler), ussd.ussdErrorHandler()];
    if (gateway === 'cuap') {
      const centre = await cuapCentre();
      const bridge = ussd.cuapBridge({ ...centre.options, ...options }, app.use(handlers));
      closers.push(() => bridge.close().then(() => centre.close()));
      await bridge.connect();
      return { phone: handset(centre), centre };
    }
    const platform = gateway === 'ideamart' ? await ideamartPlatform() : undefined;
    if (platform) closers.push(() => platform.close());
    app.use(ussd[gateway]({ ...platform?.options, ...options }), handlers);
    return { phone: handset(app, { gateway, platform }) };
  }

  describe.each(['useFakeTimers', 'useRealTimers'])('after %s()', (choice) => {
    beforeEach(() => void clock[choice]());
    afterEach(async () => {
      for (const close of closers.splice(0)) await close();
      clock.useRealTimers();
    });

    it.each(GATEWAYS)('carries a dialogue on %s, and cancels another', async (gateway) => {
      const { phone } = await start(gateway);
      expect((await phone.dial()).text).toBe('Your name?');
      expect(await phone.send('Ama')).toMatchObject({ text: 'Hello Ama', open: false });
      expect(phone.screen.durationMs).toBeGreaterThan(0);
      expect((await phone.dial()).open).toBe(true);
      await phone.cancel();
    });

    it('passes a gateway that does not claim the request', async () => {
      const app = express().use(ussd.nalo(), ussd.hubtel(), ussd.ussdSession(), ussd.ussdHandler(greet));
      expect((await handset(app, { gateway: 'hubtel' }).dial()).text).toBe('Your name?');
    });

    it('repeats a request on Ideamart, where no second screen comes', async () => {
      const { phone } = await start('ideamart');
      await phone.dial();
      expect((await phone.repeat()).text).toBe('Your name?');
    });

    it('binds again after the link is cut', async () => {
      const { phone, centre } = await start('cuap', greet, { reconnectMs: 10, onError() {} });
      await phone.dial();
      centre.cut();
      expect((await phone.dial()).text).toBe('Your name?');
    });

    it('gives up on an app that does not answer', async () => {
      const phone = handset(() => {}, { gateway: 'hubtel', timeoutMs: 50 });
      await expect(phone.dial()).rejects.toThrow('no answer within 50 ms');
    });

    it('gives up on a centre that no app binds to', async () => {
      const centre = await cuapCentre();
      closers.push(() => centre.close());
      await expect(handset(centre, { timeoutMs: 50 }).dial()).rejects.toThrow('No application has bound');
    });

    it('calls back from req.session.save()', async () => {
      const { phone } = await start('hubtel', (req, res) => req.session.save(() => res.ussd.end('Saved')));
      expect((await phone.dial()).text).toBe('Saved');
    });

    it("gives onError one of Node's own errors as it is", async () => {
      const onError = clock.fn();
      const { phone } = await start('africasTalking', () => readFile('missing'), { onError });
      expect((await phone.dial()).open).toBe(false);
      expect(onError.mock.calls.map(([error]) => error.code)).toEqual(['ENOENT']);
    });
  });

  it('leaves the deadline to the fake clock', async () => {
    clock.useFakeTimers();
    const onError = clock.fn();
    const { phone } = await start('hubtel', () => void clock.advanceTimersByTimeAsync(60_000), { onError });
    expect((await phone.dial()).open).toBe(false);
    expect(onError.mock.calls.map(([error]) => error.code)).toEqual(['USSD_DEADLINE']);
    clock.useRealTimers();
  });
};
