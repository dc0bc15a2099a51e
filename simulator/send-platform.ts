import { createServer, type IncomingMessage } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import type { HttpAnswer } from '../lib/http-call.js';
import { closeServer, listenOnLoopback, LOOPBACK } from './loopback.js';

export type PlatformAnswer = Omit<HttpAnswer, 'headers'>;

/** One send call, as the handset that it was for hears of it. */
export interface Delivery {
  sessionId: string;
  /** The application begins a dialogue with it. */
  pushed?: boolean;
  text: string;
  /** The call's own, by name. */
  fields: Record<string, unknown>;
  /** The call, less its password. */
  raw: string;
  problem?: string;
}

export type OnScreen = (address: string, text: string) => void;

/** The endpoint of a gateway that takes each screen in a call of its own. It holds no process open. */
export abstract class SendPlatform {
  abstract readonly options: { sendUrl: string };
  /** The handset at each address. */
  readonly handsets = new Map<string, (delivery: Delivery) => void>();
  readonly #onScreen: OnScreen | undefined;
  readonly #server = createServer((req, res) => {
    void readText(req)
      .catch(() => '')
      .then((call) => {
        const { status, contentType, body } = this.answer(req, call);
        res.writeHead(status, { 'content-type': contentType }).end(body);
      });
  });

  constructor(onScreen: OnScreen | undefined) {
    this.#onScreen = onScreen;
    this.#server.unref().on('connection', (socket) => socket.unref());
  }

  async listen(port: number | undefined, sendPath: string): Promise<this> {
    this.options.sendUrl = `http://${LOOPBACK}:${await listenOnLoopback(this.#server, port)}${sendPath}`;
    return this;
  }

  close(): Promise<void> {
    return closeServer(this.#server);
  }

  protected abstract answer(req: IncomingMessage, body: string): PlatformAnswer;

  /** False if nobody is at the address. A handset hears of a refused call too, to say what was wrong. */
  protected deliver(address: string, delivery: Delivery): boolean {
    const handset = this.handsets.get(address);
    if (handset) handset(delivery);
    else if (!delivery.problem) this.#onScreen?.(address, delivery.text);
    return Boolean(handset ?? this.#onScreen);
  }
}
