import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { afterTest } from './cleanup.mjs';
import { until } from './util.mjs';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Starts a process that is killed when the test is over. `output` grows with stdout and stderr. */
export function start(command, args, { env, cwd = ROOT } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  const running = {
    child,
    output: '',
    stderr: '',
    exited: once(child, 'close').then(([code, signal]) => code ?? signal),
    printed: (pattern) =>
      until(() => {
        const match = pattern.exec(running.output);
        if (!match && child.exitCode !== null && child.stdout.closed)
          throw new Error(`It exited:\n${running.output}`);
        return match;
      }),
  };
  child.stdout.setEncoding('utf8').on('data', (text) => (running.output += text));
  child.stderr.setEncoding('utf8').on('data', (text) => {
    running.output += text;
    running.stderr += text;
  });
  afterTest(() => {
    child.kill('SIGKILL');
    return running.exited;
  });
  return running;
}

export const startNode = (args, options) => start(process.execPath, args, options);

export const COMMAND = `${ROOT}dist/bin/express-ussd.js`;
export const startCommand = (args, options) => start(COMMAND, args, options);

/** Starts a server script on a free port, and waits for it to print its address, other than in a warning. */
export async function startServer(file, env, cwd) {
  const running = startNode([file], { env: { PORT: '0', HOST: '127.0.0.1', ...env }, cwd });
  const [, port] = await running.printed(/^(?!\(node:).*?http:\/\/127\.0\.0\.1:(\d+)/m);
  return Object.assign(running, { origin: `http://127.0.0.1:${port}` });
}
