import type { NextFunction, Request, Response } from 'express';

const LOOPBACK_ADDRESS = /^((::ffff:)?127\.[\d.]+|::1)$/;
const LOOPBACK_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;
const PROXY_HEADER = /^(forwarded|via|x-forwarded-.*|x-real-ip)$/;

/**
 * Lets in only a browser on this machine. Replace it by your staff log-in before you deploy: a proxy or a tunnel
 * that leaves no trace in the request looks like such a browser.
 */
export function onlyThisMachine(req: Request, res: Response, next: NextFunction): void {
  // Not req.ip or req.hostname, which a header can set. The Host shows another site that points its name here.
  const local =
    LOOPBACK_ADDRESS.test(req.socket.remoteAddress ?? '') && LOOPBACK_HOST.test(req.headers.host ?? '');
  // A proxy on this machine connects from loopback too. nginx may add no header, but speak HTTP/1.0.
  const proxied =
    req.httpVersion === '1.0' || Object.keys(req.headers).some((name) => PROXY_HEADER.test(name));
  if (local && !proxied) next();
  else res.status(403).type('text').send('Open this page on the machine that runs the service.');
}
