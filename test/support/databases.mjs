// Real database servers, each on a free loopback port and in a temporary folder of its own.
import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { findProgram, installHint, onPath } from '../../scripts/programs.mjs';
import { afterTest } from './cleanup.mjs';
import { connect } from './connect.mjs';
import { describeWith, freePort } from './util.mjs';

export { connect };

const run = promisify(execFile);
const IS_ROOT = process.getuid?.() === 0;
/** Postgres and PgBouncer refuse to run as root. */
const UNPRIVILEGED = IS_ROOT ? { uid: 65534, gid: 65534 } : {};
export const START_TIMEOUT_MS = 120_000;

const atExit = [];
process.once('exit', () => atExit.reverse().forEach((task) => task()));

function newFolder({ uid, gid } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'ussd-database-'));
  if (uid) chownSync(folder, uid, gid);
  atExit.push(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

function pathOf(program) {
  const path = findProgram(program);
  if (!path) throw new Error(installHint(program));
  return realpathSync(path);
}

function childrenOf(pid) {
  const { stdout, error } = spawnSync('pgrep', ['-P', String(pid)], { encoding: 'utf8' });
  if (error) throw error;
  return stdout.split('\n').filter(Boolean).map(Number);
}

/** `stop` is a crash, and `start` comes back on the same port and data. */
async function startServer({ url, command, args, ready, options, stopSignal = 'SIGKILL', forks = false }) {
  let child;
  const isRunning = () => child.exitCode === null && child.signalCode === null;
  const signalAll = (signal) => {
    if (!isRunning()) return;
    child.kill(signal);
    for (const pid of forks ? childrenOf(child.pid) : []) {
      try {
        process.kill(pid, signal);
      } catch (error) {
        if (error.code !== 'ESRCH') throw error;
      }
    }
  };
  const kill = () => {
    signalAll('SIGCONT');
    child.kill(stopSignal);
  };
  const server = {
    url,
    port: Number(new URL(url).port),
    async start() {
      if (child && isRunning()) return;
      child = spawn(command, args.map(String), { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
      let log = '';
      await new Promise((resolve, reject) => {
        const read = (text) => {
          if (log === undefined || !ready.test((log += text))) return;
          log = undefined;
          resolve();
        };
        child.stdout.on('data', read);
        child.stderr.on('data', read);
        child.on('error', reject).on('close', () => reject(new Error(`${command} exited:\n${log}`)));
      });
    },
    async stop() {
      if (!isRunning()) return;
      kill();
      await once(child, 'exit');
    },
    freeze: () => signalAll('SIGSTOP'),
    thaw: () => signalAll('SIGCONT'),
  };
  atExit.push(kill);
  await server.start();
  return server;
}

/** With `durable`, each of these keeps its server's own settings for the disk and for memory. `args` go to the server. */
export async function startPostgres({ durable = false, args = [] } = {}) {
  const command = pathOf('postgresql');
  const [port, cwd] = [await freePort(), newFolder(UNPRIVILEGED)];
  const options = { ...UNPRIVILEGED, cwd };
  const layout = ['-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
  await run(join(dirname(command), 'initdb'), ['-D', cwd, ...layout], options);
  return startServer({
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    command,
    args: ['-D', cwd, '-h', '127.0.0.1', '-p', port, '-k', '', ...(durable ? [] : ['-F']), ...args],
    ready: /ready to accept connections/,
    options,
    // It ends its own processes, and frees its shared memory.
    stopSignal: 'SIGQUIT',
    forks: true,
  });
}

/** In transaction mode, with two connections to `postgres` for all its clients. */
export async function startPgBouncer(postgres) {
  const [port, cwd] = [await freePort(), newFolder(UNPRIVILEGED)];
  const config = `[databases]
postgres = host=127.0.0.1 port=${postgres.port} user=postgres
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
`;
  writeFileSync(join(cwd, 'pgbouncer.ini'), config);
  return startServer({
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    command: pathOf('pgbouncer'),
    args: ['pgbouncer.ini'],
    ready: /process up/,
    options: { ...UNPRIVILEGED, cwd },
  });
}

/** MariaDB, or MySQL itself with `program: 'mysql-server'`. */
export async function startMysql({ durable = false, args = [], program = 'mariadb-server' } = {}) {
  const command = pathOf(program);
  const [port, folder] = [await freePort(), newFolder()];
  const fast = [
    '--innodb-flush-log-at-trx-commit=2',
    '--innodb-doublewrite=0',
    '--innodb-log-file-size=16M',
    '--performance-schema=0',
    '--skip-log-bin',
  ];
  const files = ['--no-defaults', `--datadir=${folder}/data`, `--tmpdir=${folder}`];
  const common = [...files, ...(IS_ROOT ? ['--user=root'] : []), ...(durable ? [] : fast)];
  const isMariaDb = program === 'mariadb-server';
  const mariaDbLayout = ['--auth-root-authentication-method=normal', '--skip-test-db', '--skip-name-resolve'];
  if (isMariaDb) await run(onPath('mariadb-install-db'), [...common, ...mariaDbLayout]);
  else await run(command, [...common, '--initialize-insecure']);
  writeFileSync(`${folder}/init.sql`, 'CREATE DATABASE IF NOT EXISTS ussd;\n');
  const address = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${folder}/socket`];
  // Or MySQL would listen on a second, fixed port.
  if (!isMariaDb) address.push('--mysqlx=0');
  return startServer({
    url: `mysql://root@127.0.0.1:${port}/ussd`,
    command,
    args: [...common, ...address, `--init-file=${folder}/init.sql`, ...args],
    ready: /ready for connections/,
  });
}

export async function startMongo({ durable = false, args = [] } = {}) {
  const command = pathOf('mongodb');
  const [port, folder] = [await freePort(), newFolder()];
  const fast = ['--wiredTigerCacheSizeGB=0.25', '--setParameter=diagnosticDataCollectionEnabled=false'];
  const address = ['--bind_ip', '127.0.0.1', '--port', port, '--nounixsocket'];
  return startServer({
    url: `mongodb://127.0.0.1:${port}/ussd`,
    command,
    args: ['--dbpath', folder, ...address, ...(durable ? [] : fast), ...args],
    ready: /Waiting for connections/,
  });
}

export const DATABASES = {
  postgres: { name: 'postgres', title: 'Postgres', program: 'postgresql', start: startPostgres },
  mysql: { name: 'mysql', title: 'MariaDB', program: 'mariadb-server', start: startMysql },
  mongodb: { name: 'mongodb', title: 'MongoDB', program: 'mongodb', start: startMongo },
};

/** A suite with a server of its own. `suite` gets an object that has `name` at once, and the rest when the tests run. */
export function describeOnDatabase({ name, program, start }, title, suite) {
  describeWith(program, title, function () {
    // A busy disk can hold a database up for long.
    this.timeout(START_TIMEOUT_MS);
    const database = { name };
    before(async () => Object.assign(database, await start()));
    suite(database);
    after(() => database.stop?.());
  });
}

export function describeOnDatabases(title, suite) {
  for (const kind of Object.values(DATABASES)) describeOnDatabase(kind, `${title}, on ${kind.title}`, suite);
}

/** As `connect`, but closed when the test is over. */
export async function connectionTo({ url }, options) {
  const connection = await connect(url, options);
  afterTest(connection.close);
  return connection;
}
