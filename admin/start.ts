import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { type Address, type App, Config } from '../ctk/index.ts';
import { Fleet, type FleetOptions, serve } from '../server/index.ts';
import { publishAccount } from './access/account.ts';
import { isLoopback } from './access/hosts.ts';
import { Login } from './access/login.ts';
import { SecondFactor } from './access/totp.ts';
import { TotpStore } from './access/totp-store.ts';
import { createAdminApp } from './app.ts';
import { Draft } from './changes/draft.ts';
import { Rollouts } from './fleet/rollout.ts';
import { stopInstalls } from './installer/flow/index.ts';
import { waitAtMost } from './installer/installed/patience.ts';
import { Frame } from './pages/frame.ts';
import { httpUrl } from './urls.ts';

/** How long an answer may take. Stopping the managed engine waits for its open requests, and the API for a rollout. */
const [STOP_SECONDS, ROLLOUT_SECONDS] = [120, 1800];
/** How long a stop waits for a rollout that is under way. */
const CLOSE_WAIT_MS = 20_000;

export interface AdminOptions {
  /** The configuration to edit. It must exist. */
  file: string;
  /** By default 9090. */
  port?: number;
  /** The IP address to listen on. By default 127.0.0.1. */
  bind?: string;
  /** Listen for SCGI here, behind a web server of your own, instead of on `bind` and `port`. */
  scgi?: Address;
  /** By default a random one. `false` turns login off, which is allowed on loopback only. */
  password?: string | false;
  /** The Base32 key of a second factor, in place of one that was set up in the admin. */
  totp?: string;
  /** The bearer token of the API, which is off without one. */
  token?: string;
  /** Host names that the admin answers to, besides `localhost`, this machine's name and IP addresses. */
  hosts?: readonly string[];
  /** Applies by rolling out to the nodes of this fleet, in place of reloading a web server on this machine. */
  fleet?: FleetOptions;
  /** Gives Home a button to shut the admin down, and is called when that is pressed. */
  onHalt?: () => void;
}

export interface RunningAdmin {
  /** Undefined with `scgi`. */
  url: string | undefined;
  /** Undefined when login is off. */
  password: string | undefined;
  /** A path below the admin's root that logs in once. Undefined when login is off, or takes a second factor. */
  loginPath: string | undefined;
  close(): Promise<void>;
}

/**
 * Serves the admin for one configuration file. It does not start the engine that runs that file.
 *
 * @example const { url, password } = await startAdmin({ file: 'cherokee.conf' });
 */
export async function startAdmin(options: AdminOptions): Promise<RunningAdmin> {
  const { file, port = 9090, bind = '127.0.0.1', scgi, password, totp, token, hosts = [], onHalt } = options;
  const isLocal = scgi ? 'unixSocket' in scgi || isLoopback(scgi.host) : isLoopback(bind);
  if (password === false && !isLocal) throw new RangeError('Login can be turned off only on a loopback address.');
  if (password === false && totp !== undefined) throw new RangeError('A second factor needs login to be on.');
  if (!net.isIP(bind)) throw new RangeError(`"${bind}" is not an IP address.`);

  const factor = new SecondFactor(new TotpStore(file), totp);
  const login = password === false ? undefined : new Login(password, factor);
  const loginPath = login?.needsCode() ? undefined : login?.oneTimePath;
  const cookieName = `ctk_admin_${scgi ? 'scgi' : port}`;
  const fleet = options.fleet && new Fleet(options.fleet);
  let opened: Draft | undefined;
  const release = (): void => {
    opened?.store?.close();
    fleet?.close();
  };
  try {
    const draft = new Draft(file, fleet);
    opened = draft;
    const app = createAdminApp({ draft, login, token, hosts, onHalt, cookieName });
    if (login) publishAccount(app, new Frame(draft, true, onHalt), login, factor);
    const patience = fleet ? ROLLOUT_SECONDS : STOP_SECONDS;
    const stop = await (scgi
      ? app.run(scgi).then(() => () => app.stop())
      : serveBehindEngine(app, bind, port, patience));
    const url = scgi ? undefined : httpUrl({ host: bind, port });
    const close = (): Promise<void> =>
      stop()
        .finally(() => stopInstalls(draft))
        .finally(() => fleet && leaveFleet(draft, fleet))
        .finally(release);
    return { url, password: login?.password, loginPath, close };
  } catch (error) {
    release();
    throw error;
  }
}

async function leaveFleet(draft: Draft, fleet: Fleet): Promise<void> {
  const idle = (): Promise<void> => draft.inTurn(() => {});
  const rollouts = Rollouts.of(draft);
  const wasRollingOut = rollouts.isRunning;
  if (wasRollingOut) console.error(`A rollout is under way. It has ${CLOSE_WAIT_MS / 1000} seconds to end.`);
  await waitAtMost(CLOSE_WAIT_MS, idle());
  // A rollout that is still under way now fails, and puts the file and the draft back.
  fleet.close();
  await idle();
  // No page is left to tell it.
  if (wasRollingOut && rollouts.last) console.error(rollouts.last.summary);
}

/** The admin has an engine of its own, so that no edit to the managed configuration can lock the operator out. */
async function serveBehindEngine(app: App, bind: string, port: number, timeout: number): Promise<() => Promise<void>> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'ctk-admin-'));
  const unixSocket = path.join(folder, 'scgi');
  const stopApp = async (): Promise<void> => {
    await app.stop();
    fs.rmSync(folder, { recursive: true, force: true });
  };
  try {
    await app.run({ unixSocket, socketMode: 0o600 });
    const front = await serve(
      new Config().applyChunk(`
        server!bind!1!interface = ${bind}
        server!bind!1!port = ${port}
        server!server_tokens = product
        server!timeout = 15
        source!1!type = host
        source!1!host = ${unixSocket}
        vserver!1!nick = default
        vserver!1!document_root = ${folder}
        vserver!1!post_max_len = ${2 ** 25}
        vserver!1!rule!1!match = default
        vserver!1!rule!1!timeout = ${timeout}
        vserver!1!rule!1!handler = scgi
        vserver!1!rule!1!handler!check_file = 0
        vserver!1!rule!1!handler!balancer = round_robin
        vserver!1!rule!1!handler!balancer!source!1 = 1`),
    );
    return () => front.close().then(stopApp);
  } catch (error) {
    await stopApp();
    throw error;
  }
}
