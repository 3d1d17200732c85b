// A worker process. node:cluster ends it when the supervisor dies.
import type { Socket } from 'node:net';
import type { Fault } from '../config/faults.ts';
import type { Runtime } from '../config/runtime.ts';
import { oneAtATime } from '../one-at-a-time.ts';
import { Caller, type CallResult } from './calls.ts';
import type { FromWorker, Handover, Order } from './messages.ts';

function tell(message: FromWorker): void {
  process.send?.(message, undefined, undefined, () => {});
}

// A signal sent to the whole process group is the supervisor's to act on. These come before the slow imports.
for (const signal of ['SIGHUP', 'SIGUSR1', 'SIGUSR2']) process.on(signal, () => {});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => tell({ type: 'leaving' }));
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

const [{ Config }, { compile }, { closeRuntime, openRuntime }, { Engine }] = await Promise.all([
  import('../../ctk/config/index.ts'),
  import('../config/compile.ts'),
  import('../config/runtime.ts'),
  import('../engine.ts'),
]);

const caller = new Caller(tell);
let engine: InstanceType<typeof Engine> | undefined;
let prepared: Runtime | undefined;

async function prepare(text: string): Promise<Fault[]> {
  const { runtime, problems } = compile(Config.parse(text), caller.call);
  prepared = runtime;
  return runtime ? openRuntime(runtime) : problems;
}

async function obey(order: Order): Promise<Fault[]> {
  switch (order.type) {
    case 'prepare':
      return prepare(order.text);
    case 'commit':
      if (prepared && engine) engine.swap(prepared);
      else if (prepared) engine = new Engine(prepared);
      prepared = undefined;
      break;
    case 'discard':
      if (prepared) closeRuntime(prepared);
      prepared = undefined;
      break;
    case 'reopen-logs':
      engine?.reopenLogs();
      break;
    case 'stop':
      void exitWhenDone(order.graceMs);
  }
  return [];
}

async function exitWhenDone(graceMs: number | undefined): Promise<void> {
  await engine?.close(graceMs);
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit(0);
}

const inTurn = oneAtATime();
process.on('message', async (message: Order | Handover | CallResult, handle) => {
  if (message.type === 'result') return caller.settle(message);
  if (message.type !== 'connection') return tell({ type: 'done', faults: await inTurn(() => obey(message)) });
  tell({ type: 'taken', serial: message.serial });
  if (handle) engine?.accept(handle as Socket);
});
process.on('exit', () => engine?.flushLogs());
tell({ type: 'ready' });
