// Plays API Gateway and Lambda: two instances take turns, and each is frozen as soon as its handler has resolved.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text as readText } from 'node:stream/consumers';
import { afterTest } from '../support/cleanup.mjs';
import { serve } from '../support/util.mjs';

const RUNTIME = `
  const { handler } = await import('./' + process.argv[1]);
  process.on('message', async (event) => {
    process.send(await handler(event, {}));
    process.kill(process.pid, 'SIGSTOP');
  });
  process.send('ready');`;

async function startInstance(file, { cwd, env }) {
  const child = spawn(process.execPath, ['--input-type=module', '-e', RUNTIME, file], {
    cwd,
    env: { ...process.env, AWS_LAMBDA_FUNCTION_NAME: 'example', ...env },
    stdio: ['ignore', 'pipe', 'ignore', 'ipc'],
  });
  const log = readText(child.stdout);
  const stop = () => (child.kill('SIGKILL'), log);
  afterTest(stop);
  await once(child, 'message');
  return { child, stop };
}

async function invoke({ child }, event) {
  // More than once, since a thaw can come before the instance has frozen.
  const thawing = setInterval(() => child.kill('SIGCONT'), 20).unref();
  child.send(event);
  const [answer] = await once(child, 'message');
  clearInterval(thawing);
  return answer;
}

/** `stop()` resolves to what the instances printed. */
export async function startLambda(file, options) {
  const instances = await Promise.all([startInstance(file, options), startInstance(file, options)]);
  let turn = 0;
  const origin = await serve(async (req, res) => {
    const [rawPath, rawQueryString = ''] = req.url.split('?');
    const { statusCode, headers, body } = await invoke(instances[turn++ % instances.length], {
      version: '2.0',
      rawPath,
      rawQueryString,
      headers: req.headers,
      requestContext: { http: { method: req.method, path: rawPath, sourceIp: '127.0.0.1' } },
      body: Buffer.from(await readText(req)).toString('base64'),
      isBase64Encoded: true,
    });
    res.writeHead(statusCode, headers).end(body);
  });
  return { origin, stop: async () => (await Promise.all(instances.map(({ stop }) => stop()))).join('') };
}
