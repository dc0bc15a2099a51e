// Runs the public middleware in process. Stand-ins for the request and the response keep a hop cheap.
import { ServerResponse } from 'node:http';
import { defineGateway, ussdErrorHandler, ussdFlow, ussdLegacy, ussdSession } from 'express-ussd';
import { ussdJobs } from 'express-ussd/jobs';

const model = defineGateway({
  name: 'model',
  methods: ['POST'],
  deadlineMs: 60_000,
  maxLength: 160,
  charges: ['cart'],
  checkExtras: () => undefined,
  recognise: () => true,
  parse: (wire) => ({
    type: wire.header('type'),
    sessionId: wire.header('call'),
    sequence: Number(wire.header('step')),
    msisdn: wire.header('from'),
    dialled: wire.header('dialled'),
    input: wire.header('typed'),
    raw: {},
  }),
  // The stand-in response takes the screen as it is.
  render: (screen) => ({ contentType: 'text/plain', body: screen }),
});

class Response {
  headersSent = false;
  #done;

  constructor(done) {
    this.#done = done;
  }

  on() {
    return this;
  }

  setHeader() {}

  end(screen) {
    this.headersSent = true;
    this.#done(screen);
  }
}

/** `ussdLegacy` gives its handler a response of the same class, so that class must be the real one. */
function realResponse(req, done) {
  const res = new ServerResponse(req);
  res.end = (screen) => {
    Object.defineProperty(res, 'headersSent', { value: true });
    done(screen);
  };
  return res;
}

/** The name tells the session that locks within this process are enough. */
class MemoryStore {
  records = new Map();
  #onWrite;

  constructor(onWrite) {
    this.#onWrite = onWrite;
  }

  get(key, done) {
    const json = this.records.get(key);
    done(null, json && JSON.parse(json));
  }

  set(key, value, done) {
    const json = JSON.stringify(value);
    this.#onWrite(key, json);
    this.records.set(key, json);
    done();
  }

  destroy(key, done) {
    this.records.delete(key);
    done();
  }
}

export class Driver {
  /** Undefined on a store that was given, whose writes can be neither read nor lost. */
  store;
  sessions;
  jobs;
  #queued = [];
  #gateway;
  #legacy;
  #flow;
  #errors = ussdErrorHandler();

  constructor(sessionOptions, { onWrite, onError, onHop, onJob, serviceCode }) {
    if (!sessionOptions.store && !sessionOptions.client) this.store = new MemoryStore(onWrite);
    this.sessions = ussdSession({ secret: 'a secret for the model', store: this.store, ...sessionOptions });
    this.#gateway = model({ onError, onHop, serviceCode });
    const add = (payload) => {
      onWrite('a job', JSON.stringify(payload));
      this.#queued.push(payload);
    };
    this.jobs = ussdJobs({ sessions: this.sessions, queue: { add }, handlers: { prompt: onJob }, onError });
  }

  deploy(flowOptions, oldHandler) {
    this.#legacy = oldHandler && ussdLegacy(oldHandler);
    this.#flow = ussdFlow(flowOptions);
  }

  /** Resolves to the screen, once the hop's `after` and jobs have run too. Each job is delivered three times. */
  async send(headers) {
    const screen = await new Promise((resolve, reject) => {
      const req = { method: 'POST', url: '/', headers };
      const res = this.#legacy ? realResponse(req, resolve) : new Response(resolve);
      const fail = (error) => this.#errors(error ?? new Error('Nothing answered'), req, res, reject);
      const toFlow = (error) => (error ? fail(error) : this.#flow(req, res, fail));
      const toLegacy = (error) => (error || !this.#legacy ? toFlow(error) : this.#legacy(req, res, toFlow));
      this.#gateway(req, res, (error) => (error ? fail(error) : this.sessions(req, res, toLegacy)));
    });
    await this.#gateway.drain();
    for (const payload of this.#queued.splice(0)) {
      await Promise.all([this.jobs.run(payload), this.jobs.run(payload)]);
      await this.jobs.run(payload);
    }
    // A delivery that found its job running has queued it again.
    for (const payload of this.#queued.splice(0)) await this.jobs.run(payload);
    return screen;
  }
}
