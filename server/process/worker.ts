// A worker process. It ends when the supervisor does.
import './worker-signals.ts';
import type { Socket } from 'node:net';
import v8 from 'node:v8';
import { Config } from '../../ctk/config/index.ts';
import { compileCurrentForm } from '../config/compile.ts';
import type { Fault } from '../config/faults.ts';
import { closeRuntime, openRuntime, type Runtime } from '../config/runtime.ts';
import { Engine } from '../engine.ts';
import { LogLink, type LogMessage } from '../logs/link.ts';
import { MAX_UNREAD_BYTES } from '../logs/sink.ts';
import { oneAtATime } from '../one-at-a-time.ts';
import { activityOf } from '../status/activity.ts';
import { answerQuestion } from '../status/questions.ts';
import { Acceptors, tryPort } from './acceptors.ts';
import { Caller, type CallResult } from './calls.ts';
import { confine } from './confine.ts';
import type { Assignment, FromWorker, Handover, Inquiry, Order } from './messages.ts';

function tell(message: FromWorker, onSent: () => void = () => {}): void {
  process.send?.(message, undefined, undefined, onSent);
}

let unsentLogBytes = 0;
function tellLog(message: LogMessage): void {
  const size = message.type === 'log' ? message.lines.length : 0;
  if (size > 0 && unsentLogBytes > MAX_UNREAD_BYTES) return;
  unsentLogBytes += size;
  tell(message, () => {
    unsentLogBytes -= size;
  });
}

const caller = new Caller(tell);
const logLink = new LogLink(tellLog);
let engine: Engine | undefined;
let prepared: Runtime | undefined;

const acceptors = new Acceptors(accept);

/** Ports and connections come only after a configuration. */
function accept(socket: Socket): void {
  engine?.accept(socket);
}

async function prepare({ text, identity }: Assignment): Promise<Fault[]> {
  const config = Config.parse(text);
  const { runtime, problems } = compileCurrentForm(config, caller.call);
  prepared = runtime;
  if (!runtime) return problems;
  activityOf(runtime).sampler.follow(runtime, config);
  runtime.logs.connect(logLink);
  const faults = await openRuntime(runtime);
  return identity ? confine(runtime, identity, faults) : faults;
}

function startServing(runtime: Runtime): Engine {
  // Every core has a worker of its own, so a collection that waits for helper threads only stalls requests longer.
  // A flag that is set any earlier makes V8 refuse the bundle's bytecode.
  v8.setFlagsFromString('--no-parallel-scavenge');
  return new Engine(runtime);
}

async function obey(order: Order, handle: unknown): Promise<Fault[]> {
  switch (order.type) {
    case 'prepare':
      return prepare(order);
    case 'commit':
      if (prepared && engine) engine.swap(prepared);
      else if (prepared) engine = startServing(prepared);
      prepared = undefined;
      break;
    case 'try-port':
      return tryPort(handle, order.backlog);
    case 'open-port':
      return acceptors.open(order.id, handle, order.backlog);
    case 'close-port':
      acceptors.close(order.id);
      break;
    case 'discard':
      if (prepared) closeRuntime(prepared);
      prepared = undefined;
      break;
    case 'reopen-logs':
      engine?.reopenLogs();
      break;
    case 'stop':
      acceptors.closeAll();
      void exitWhenDone(order.graceMs);
  }
  return [];
}

async function exitWhenDone(graceMs: number | undefined): Promise<void> {
  await engine?.close(graceMs);
  if (engine) await caller.call('status', 'record', answerQuestion(engine, ['figures']));
  // Messages go in order, so once this one is out, so are the last lines.
  await new Promise<void>((done) => tell({ type: 'logs-in-use', ids: [] }, done));
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit(0);
}

const inTurn = oneAtATime();
process.on('message', async (message: Order | Handover | Inquiry | CallResult, handle) => {
  if (message.type === 'result') return caller.settle(message);
  if (message.type === 'question') {
    const answer = engine && (await answerQuestion(engine, message.question));
    return tell({ type: 'answer', serial: message.serial, answer });
  }
  if (message.type !== 'connection') return tell({ type: 'done', faults: await inTurn(() => obey(message, handle)) });
  if (handle) accept(handle as Socket);
});
process.on('exit', () => engine?.flushLogs());
tell({ type: 'ready' });
